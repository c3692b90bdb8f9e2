"""Thin scikit-learn classes over `skgof.stats`."""
