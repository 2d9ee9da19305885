"""A flow file used as a block: its ports, loading it, flattening it for a run, and making one."""
