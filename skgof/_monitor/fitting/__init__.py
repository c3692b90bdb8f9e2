"""From a reference table to a baseline: its columns, their counts, and the allowances."""
