"""Compiled inner loops. Importing any of them loads Numba, so radars import them on first use."""
