"""Measures each speed target as a ratio within one run, and prints the tables as Markdown.

Exits with 1 if a target is missed, and with 2 if a run fails or does not verify.
"""

import argparse
import os
import secrets
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path

# NumPy and the peers read these when they are imported.
os.environ.update({f"{name}_NUM_THREADS": "1" for name in ("OPENBLAS", "OMP", "MKL", "RAYON")})

import figures
import manual
import peer_rows
import scale_rows
import speed_rows
import unit_rows
from figures import Figure
from measure import ROOT, Build, Failure, describe_machine, markdown_table
from other_builds import RELEASE
from timing import Bench, Unavailable

MANUAL = ROOT / "docs/performance.md"
ROWS: dict[str, Callable[[Bench], Iterator[Figure]]] = {
    row.__name__: row
    for row in (
        unit_rows.physical,
        unit_rows.dense,
        unit_rows.ridge,
        unit_rows.completion,
        unit_rows.verify,
        unit_rows.blas,
        speed_rows.release,
        speed_rows.case,
        speed_rows.cliffs,
        speed_rows.tiny,
        speed_rows.auto,
        speed_rows.batch,
        scale_rows.busiest,
        scale_rows.groups,
        speed_rows.grid,
        speed_rows.svd,
        speed_rows.published,
        peer_rows.cvxpy,
        peer_rows.psd,
        speed_rows.sweep,
        speed_rows.threads,
        speed_rows.growth,
    )
}


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/bench.sh",
        description=__doc__,
        epilog="rows:\n" + "\n".join(f"  {name:<12}{row.__doc__}" for name, row in ROWS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("rows", nargs="*", metavar="ROW", help="default: all")
    add("--build-dir", type=Path, default=ROOT / "build", help=argparse.SUPPRESS)
    add("--repeats", type=int, default=3, help="default: 3, and fewer for slow work")
    add("--seed", type=int, default=secrets.randbelow(10**6), help="default: a fresh one")
    add("--baseline", default=RELEASE, help="a git revision or a build tree; default: release 1.0")
    add("--case", type=Path, action="append", help="an input of your own; may be repeated")
    add("--update-manual", action="store_true", help="put these rows into docs/performance.md")
    add("--manual", type=Path, default=MANUAL, help=argparse.SUPPRESS)
    add("--peer-limit", type=float, default=15, help="seconds for a peer's solve; default: 15")
    add("--shrink", type=float, default=1, help="divide the sizes by this, and judge nothing")
    options = parser.parse_args()
    if unknown := [name for name in options.rows if name not in ROWS]:
        parser.error(f"no row is called {unknown[0]}; choose from {', '.join(ROWS)}")
    if min(options.repeats, options.peer_limit, options.shrink) <= 0:
        parser.error("--repeats, --peer-limit and --shrink must be positive")
    if options.update_manual and options.shrink != 1 and options.manual == MANUAL:
        parser.error("the manual takes only full sizes; leave out --shrink")
    return options


class Report:
    """The two tables, as they fill."""

    def __init__(self, build: Build, options: argparse.Namespace) -> None:
        self.build, self.options = build, options
        self.rows: list[list[str]] = []
        self.peer_rows: list[list[str]] = []
        self.complete: dict[str, list[Figure]] = {}
        self.exit_code = 0

    def add(self, cells: list[str]) -> None:
        self.rows.append(cells)
        print("  ".join(cells), file=sys.stderr, flush=True)

    def measure(self, name: str) -> None:
        judged = self.options.shrink == 1
        found = []
        try:
            with tempfile.TemporaryDirectory() as scratch:
                bench = Bench(self.build, self.options, Path(scratch), self.peer_rows)
                for figure in ROWS[name](bench):
                    found.append(figure)
                    self.add(figure.cells(judged))
                    if judged and not figure.holds():
                        self.exit_code = max(self.exit_code, 1)
            self.complete[name] = found
        except Unavailable as cause:
            self.add([name, "not run", "", "", str(cause)])
        except Failure as cause:
            print(cause, file=sys.stderr)
            self.add([name, "failed", "", "**no**", "the cause is on standard error"])
            self.exit_code = 2

    def print(self) -> None:
        print(f"{describe_machine(self.build)}; seed {self.options.seed}.\n")
        print(markdown_table(figures.HEADER, self.rows))
        if self.peer_rows:
            names = ("cvxpy", "scs", "clarabel", "qc-procrustes")
            print(f"\nPeers: {', '.join(f'{name} {version(name)}' for name in names)}.\n")
            print(markdown_table(peer_rows.HEADER, self.peer_rows))


def main() -> int:
    options = parse_options()
    report = Report(Build(options.build_dir), options)
    for name in options.rows or ROWS:
        start = time.monotonic()
        report.measure(name)
        print(f"({name} took {time.monotonic() - start:.0f} s)", file=sys.stderr)
    report.print()
    if options.update_manual and report.complete:
        manual.update(options.manual, describe_machine(report.build), list(ROWS), report.complete)
    return report.exit_code


if __name__ == "__main__":
    sys.exit(main())
