"""The rows behind the small format-1 files in `data/`. They come from arithmetic alone."""

import polars as pl

TEXT_COLUMNS = ["percent", "na", "padded"]


def awkward_table(*, broken: bool = False) -> pl.DataFrame:
    """Columns that today's rules read differently from release 0.1's."""
    rows = [row * 7 % 240 for row in range(240)]
    kinds = [min(row % 4, 1) if broken else row % 4 for row in rows]
    return pl.DataFrame(
        {
            "struct": [{"a": kind, "b": "xy"[kind % 2]} for kind in kinds],
            "list": [[kind, 1][: 1 + kind % 2] for kind in kinds],
            "bytes": [[b"ab", b"\xff\x00", b"c d", b""][kind] for kind in kinds],
            "percent": [f"{12.5 * kind}%" for kind in kinds],
            "na": ["NA" if row % (2 if broken else 16) == 0 else str(row % 30 / 4) for row in rows],
            "padded": [["a", " b", "a ", "c"][kind] for kind in kinds],
        }
    )
