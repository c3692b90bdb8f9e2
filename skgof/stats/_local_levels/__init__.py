"""Tests and bands that look equally hard at every quantile (Gontscharuk and Finner)."""
