"""Write a simulated mirror of GEO, and print the checksums that a configuration needs for it."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from workflow_lib._base.files import sha256_of
from workflow_lib._fetch.integrity import checksums_block
from workflow_lib._paper.simulate.geo import HNSCC, MELANOMA, SIZES, simulate_geo


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m workflow_lib._paper.simulate", description=__doc__
    )
    parser.add_argument("folder", type=Path, help="where to write series/ and samples/")
    parser.add_argument("--size", choices=SIZES, default="small", help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=0, help="default: %(default)s")
    parser.add_argument("--null", action="store_true", help="plant none of the effects")
    options = parser.parse_args(arguments)
    if options.seed < 0:
        parser.error("--seed cannot be negative")
    simulate_geo(options.folder, size=options.size, seed=options.seed, effects=not options.null)
    tumours = (options.folder / HNSCC, options.folder / MELANOMA)
    print(checksums_block({path.name: sha256_of(path) for path in tumours}))


if __name__ == "__main__":
    main()
