"""From files, as people save them, to typed columns, a chunk at a time.

`sources` finds the bytes. A module for each format turns them into frames of raw cells, mostly
text. `dataset` gives those the reference's names and types.
"""
