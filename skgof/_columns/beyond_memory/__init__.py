"""The sources of a table that comes in pieces. `partitions.py` is the one way in."""
