"""From files, as people save them, to tables of cells, a chunk at a time.

`sources` finds the bytes. A module for each format turns them into frames of cells, and enters
what it passes over in the `ledger`. `dataset` joins the files. What a column holds is not decided
here, but by the rules in `skgof._columns.inference`, which Python's tables go through too.
"""
