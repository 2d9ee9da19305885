"""The radarflow command."""
