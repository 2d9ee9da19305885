"""The radar blocks."""
