"""Waveforms, arrays, radars, scenes and units."""
