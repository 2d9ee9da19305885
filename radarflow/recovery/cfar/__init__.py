"""The classical detectors, whose threshold follows the level around each cell."""
