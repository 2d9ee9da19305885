"""The flow editor: a canvas, a palette and an inspector over one document."""
