"""Blocks share their settings machinery with detectors, so it lives in `radarflow.settings`."""

from radarflow.settings import NONE, Setting, Written, alternatives, describe, leaves, setting, to_plain

__all__ = ["NONE", "Setting", "Written", "alternatives", "describe", "leaves", "setting", "to_plain"]
