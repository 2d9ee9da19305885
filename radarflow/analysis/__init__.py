"""Judging detections against the truth."""
