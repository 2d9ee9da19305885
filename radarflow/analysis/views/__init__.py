"""What displays show, as plain data that needs no screen."""
