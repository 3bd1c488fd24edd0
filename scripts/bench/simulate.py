#!/usr/bin/env python3
"""The batch code on a simulated cluster, with costs that were measured on real runs.

stack, mix: the share of the limit that 16 to 1,024 ranks reach. The limit is the larger of the
solving time over the ranks, and the bytes of X, B and A over the file system's rate. The work grows
with the ranks: at 1,024 it is ten million problems of 60x120, or an hour of sizes from 10 to 2,000.
check: the simulation beside real runs on this machine.
costs: measures the costs anew, and stores them.
"""

import argparse
import json
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from pathlib import Path

from measure import ROOT, Build, Failure, describe_machine, duration, markdown_table
from memory import allow_local_mpi
from real_costs import measure_costs, run_really
from smpi import CORES_OF_A_NODE, Costs, FileSystem, Problems, build_simulation, simulate

DISK = FileSystem(process_rate=2e9, total_rate=50e9)
TARGET_RANKS, TARGET = 1024, 0.8
STACK = Problems(60, 120, 10_000_000)
MIX = [Problems(n, n, 1) for n in (10, 20, 50, 100, 200, 500, 1000, 2000)]
HOUR = 3600
CHECKS = (
    (Problems(60, 120, 10_000), 32),
    (Problems(3, 12, 3_000_000), 32),
    (Problems(30, 60, 1, files=4000), 32),
    (Problems(60, 60, 4000), 1),
    (Problems(60, 60, 4000), 2),
)

Row = tuple[object, ...]


def stack(_: Costs, ranks: float) -> list[Problems]:
    return [replace(STACK, count=round(STACK.count * ranks / TARGET_RANKS))]


def mix(costs: Costs, ranks: float) -> list[Problems]:
    """Equally many of each size."""
    return [replace(part, count=round(HOUR * ranks / costs.solving(MIX))) for part in MIX]


WORKS: dict[str, Callable[[Costs, float], list[Problems]]] = {"stack": stack, "mix": mix}


def limit(costs: Costs, work: list[Problems], ranks: int) -> float:
    moved = sum(part.input_bytes + part.answer_bytes for part in work)
    return max(costs.solving(work) / ranks, moved / DISK.total_rate)


def curve(build: Build, costs: Costs, name: str, options: argparse.Namespace) -> Iterator[Row]:
    """With a writer for each node, and then with one in all."""
    for ranks in options.ranks:
        work = WORKS[name](costs, ranks / options.shrink)
        best, nodes = limit(costs, work, ranks), max(ranks // CORES_OF_A_NODE, 1)
        for writers in options.writers or sorted({nodes, 1}, reverse=True):
            run = simulate(build, costs, work, ranks, writers, DISK)
            if run.rows != sum(part.total for part in work):
                raise Failure(f"{run.rows} solves were recorded of {work}")
            share = best / run.seconds
            judged = ranks == TARGET_RANKS and writers == nodes
            verdict = ("met" if share >= TARGET else "MISSED") if judged else "–"
            times = duration(run.seconds), duration(best)
            yield name, run.rows, ranks, writers, *times, f"{100 * share:.1f} %", verdict


def check(build: Build, costs: Costs, scratch: Path, shrink: float) -> Iterator[Row]:
    for whole, ranks in CHECKS:
        count, files = (max(round(number / shrink), 1) for number in (whole.count, whole.files))
        work = replace(whole, count=count, files=files)
        real, run = (
            run_really(build, scratch, work, ranks).cpu,
            simulate(build, costs, [work], ranks),
        )
        times = map(duration, (max(real), run.busiest, sum(real), run.cpu))
        yield f"{work.total} of {work.n}×{work.m}", files, ranks, *times


def store_costs(build: Build, scratch: Path, path: Path) -> None:
    costs = measure_costs(build, scratch, [STACK, *MIX, *(work for work, _ in CHECKS)])
    text = json.dumps({"machine": describe_machine(build)} | asdict(costs))
    stored = json.loads(text, parse_float=lambda digits: float(f"{float(digits):.3g}"))
    path.write_text(json.dumps(stored, indent=1) + "\n")


def show(header: tuple[str, ...], rows: Iterator[Row]) -> list[Row]:
    """Prints each row as it comes."""
    print(f"\n{markdown_table(header, [])}", flush=True)
    shown = []
    for row in rows:
        print(markdown_table(header, [row]).splitlines()[-1], flush=True)
        shown.append(row)
    return shown


def parse_options() -> argparse.Namespace:
    plain = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=plain)
    parser.add_argument("tables", nargs="*", default=["check", *WORKS], help="default: not costs")
    parser.add_argument("--build-dir", type=Path, default=ROOT / "build")
    parser.add_argument("--costs", type=Path, default=ROOT / "scripts/bench/simulation/costs.json")
    parser.add_argument("--ranks", type=int, action="append", help="may be repeated")
    parser.add_argument("--writers", type=int, action="append", help="may be repeated")
    parser.add_argument("--shrink", type=float, default=1, help="divides the number of problems")
    options = parser.parse_args()
    options.ranks = options.ranks or [16, 64, 256, TARGET_RANKS]
    if unknown := set(options.tables) - {"costs", "check", *WORKS}:
        parser.error(f"no such table: {', '.join(sorted(unknown))}")
    return options


def main() -> int:
    options = parse_options()
    build = Build(options.build_dir)
    allow_local_mpi()
    build_simulation(build)
    memory = Path("/dev/shm")  # where no run waits for a disk
    with tempfile.TemporaryDirectory(dir=memory if memory.is_dir() else None) as scratch:
        if "costs" in options.tables:
            store_costs(build, Path(scratch), options.costs)
        costs = Costs.load(options.costs)
        if "check" in options.tables:
            times = ("CPU of the busiest", "simulated", "CPU of all", "simulated")
            rows = check(build, costs, Path(scratch), options.shrink)
            show(("problems", "files", "ranks", *times), rows)
    missed = False
    for name in filter(WORKS.__contains__, options.tables):
        header = ("work", "problems", "ranks", "writers", "simulated", "limit", "share", "target")
        missed |= any("MISSED" in row for row in show(header, curve(build, costs, name, options)))
    return missed


if __name__ == "__main__":
    try:
        sys.exit(main())
    except Failure as failure:
        sys.exit(str(failure))
