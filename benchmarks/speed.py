"""CPU times of the monitor and of the command, as ratios within one run.

    python benchmarks/speed.py [PART ...] [--against CHECKOUT]

With no part it runs them all. The parts that run the command need Linux or macOS.
"""

import argparse
import importlib
import tempfile
from pathlib import Path

from timings import in_memory, peers
from timings.clock import BENCHMARKS, Checkout

IN_MEMORY = {
    "peers": peers.against_peers,
    "shapes": in_memory.awkward_shapes,
    "array": in_memory.row_major,
    "checks": in_memory.all_checks,
    "scaling": in_memory.scaling,
    "memory": in_memory.memory,
}
# By name, since a peer's environment need not have polars.
OF_COMMAND = {
    "start": "start",
    "fit": "large_fit",
    "files": "small_files",
    "parquet": "one_row_group",
}


def main() -> None:
    known = [*IN_MEMORY, *OF_COMMAND, "default"]
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(known))
    parser.add_argument("--against", type=Path, help="another checkout of skgof, to compare with")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(known):
        parser.error(f"no part is called {unknown.pop()}; choose from {', '.join(known)}")
    if "default" in options.parts and not options.against:
        parser.error("the part default needs --against")
    sources = {"this": BENCHMARKS.parent, "other": options.against}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        checkouts = [Checkout.of(title, at, folder / title) for title, at in sources.items() if at]
        for part in options.parts or known:
            if part in IN_MEMORY:
                IN_MEMORY[part]()
            elif part in OF_COMMAND:
                getattr(importlib.import_module("timings.command"), OF_COMMAND[part])(
                    checkouts, folder
                )
            elif options.against:
                in_memory.against_checkout(checkouts)
            print(flush=True)


if __name__ == "__main__":
    main()
