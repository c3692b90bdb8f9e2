"""Confidence bounds on shares and curves. They serve the monitor and `stats` alike."""
