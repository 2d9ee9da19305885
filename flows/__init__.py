"""Ready flows, studies and example scripts."""
