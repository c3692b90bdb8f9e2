"""Joint drift, bounded through the scores of a classifier."""
