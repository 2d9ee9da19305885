"""Live widgets for the views that display blocks offer."""
