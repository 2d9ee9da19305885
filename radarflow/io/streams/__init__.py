"""Live I/Q over ZeroMQ, in the format of GNU Radio's stream blocks."""
