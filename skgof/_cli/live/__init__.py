"""The commands that keep a live monitor in a file."""
