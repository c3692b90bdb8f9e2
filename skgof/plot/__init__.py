"""Displays in scikit-learn's style. Drawing needs the extra `plot`."""

__all__: list[str] = []
