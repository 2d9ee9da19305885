"""Blocks, ports, flows, the runner and flow files. Nothing here knows of radar."""
