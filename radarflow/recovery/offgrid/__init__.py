"""Targets between cells, in simulated and in real frames."""
