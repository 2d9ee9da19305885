"""The desktop app. It meets blocks only through discovery, views and frame types."""
