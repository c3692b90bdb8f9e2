"""Columns that were tied to each other no longer are.

`partners` finds the ties in the reference, `cells` counts each in a small table, `loss` measures
what a batch has lost of one, and `check` decides which column is to blame.
"""
