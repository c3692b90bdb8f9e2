"""A fitted monitor as a file."""
