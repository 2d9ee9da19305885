"""Crowded scenes on the grid, with a probability for each report."""
