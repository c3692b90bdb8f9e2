"""The one set of rules that decides what a column is, for Python and the command alike.

A `Survey` counts what a column's cells look like, on all rows of the reference. From it comes a
`Reading`: the column's kind and its conventions. A `Schema` holds the readings, and gives any later
table the reference's names and types.
"""
