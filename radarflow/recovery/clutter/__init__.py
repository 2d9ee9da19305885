"""Telling what stands still from what moves: within one frame, or by a background learnt over many."""
