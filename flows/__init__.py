"""Ready flows."""
