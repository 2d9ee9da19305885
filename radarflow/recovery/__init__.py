"""Detectors, written against the radar protocol."""
