"""Detectors inside scikit-learn's pipelines and searches."""
