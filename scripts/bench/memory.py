#!/usr/bin/env python3
"""Peak resident memory of the whole program, against its targets and against `nspsd inspect`.

Every answer must pass `nspsd verify`. Exits with 1 if a target is missed. Needs h5py, and 3 GB in
$TMPDIR.
"""

import argparse
import os
import re
import secrets
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import h5py
import numpy as np
from measure import ROOT, Build, Failure, describe_machine, markdown_table, output_of, rounded

MB = 1e6
LAYOUT_OPTIONS = ("--mode", "--grid")


@dataclass
class Usage:
    """Of one command. The peaks are in bytes, one for each rank."""

    peaks: list[int]
    predicted: int
    seconds: float
    cpu_seconds: float

    @property
    def peak(self) -> int:
        return max(self.peaks)

    @property
    def prediction_error(self) -> float:
        """In per cent."""
        return 100 * abs(self.predicted / self.peak - 1)


@dataclass
class Figure:
    name: str
    value: float
    unit: str
    limit: float | None = None

    @property
    def missed(self) -> bool:
        return self.limit is not None and self.value > self.limit

    def cells(self) -> tuple[str, ...]:
        target = "" if self.limit is None else f"≤ {self.limit:g} {self.unit}"
        return self.name, f"{rounded(self.value)} {self.unit}", target + self.missed * " MISSED"


@dataclass
class Bench:
    build: Build
    scratch: Path
    seed: int

    @property
    def source(self) -> Path:
        return self.scratch / "in.h5"

    def generate(self, n: int, m: int, *more: object) -> None:
        shape = ("--family", "well", "--n", n, "--m", m, "--seed", self.seed)
        self.build.run("generate", "-o", self.source, "--force", *shape, *more)

    def predict(self, ranks: int, *options: object) -> list[int]:
        """The bytes of `solve` and of `verify`."""
        text = output_of([self.build.program, "inspect", self.source, "--ranks", ranks, *options])
        return [int(size) for size in re.findall(r"^memory .*\((\d+) bytes\)", text, re.MULTILINE)]

    def add_weights(self) -> None:
        """For a problem on the left side: w for the samples, and a diagonal d for the rows."""
        rng = np.random.default_rng(self.seed)
        with h5py.File(self.source, "r+") as file:
            file["d"], file["w"] = (rng.uniform(1, 2, size) for size in file["X"].shape)

    def measure(self, words: tuple[object, ...], ranks: int, predicted: int) -> Usage:
        start = time.perf_counter()
        used = self.build.usage(*words, ranks=ranks if ranks > 1 else None)
        seconds = time.perf_counter() - start
        peaks, cpu_seconds = [rank["peak"] for rank in used], sum(rank["cpu"] for rank in used)
        return Usage(peaks, predicted, seconds, cpu_seconds)

    def solve_and_verify(self, *options: str, ranks: int = 1) -> tuple[Usage, Usage]:
        result = self.scratch / "out.h5"
        to_solve, to_verify = self.predict(ranks, *options)
        layout = [word for pair in pairwise(options) if pair[0] in LAYOUT_OPTIONS for word in pair]
        solved = self.measure(("solve", self.source, "-o", result, *options), ranks, to_solve)
        verified = self.measure(("verify", self.source, result, *layout), ranks, to_verify)
        result.unlink()
        return solved, verified

    def solve(self, *options: str, ranks: int = 1) -> Usage:
        return self.solve_and_verify(*options, ranks=ranks)[0]


def grid(bench: Bench) -> Iterator[Figure]:
    n, ranks = 2500, 4
    bench.generate(n, n)
    used = bench.solve("--mode", "grid", ranks=ranks)
    name = f"n = {n} on {ranks} ranks"
    yield Figure(f"{name}: the largest peak", used.peak / MB, "MB", 150 + 128 * n * n / ranks / MB)
    yield Figure(f"{name}: above the least", 100 * (used.peak / min(used.peaks) - 1), "%", 15)
    yield Figure(f"{name}: the error of `inspect`", used.prediction_error, "%", 20)


def stack(bench: Bench) -> Iterator[Figure]:
    peaks = []
    for count in (10**6, 10**7):
        bench.generate(2, 2, "--count", count)
        peaks.append(bench.solve().peak)
    yield Figure("1e7 problems of 2×2", peaks[1] / MB, "MB")
    yield Figure("1e7 problems of 2×2, against 1e6", peaks[1] / peaks[0], "×", 2)


def samples(bench: Bench) -> Iterator[Figure]:
    runs = []
    for m in (10**5, 10**6):
        bench.generate(50, m)
        runs.append(min((bench.solve() for _ in range(3)), key=lambda used: used.seconds))
    few, many = runs
    yield Figure("n = 50, m = 1e6", many.peak / MB, "MB", 200)
    yield Figure("n = 50, m = 1e6: time against m = 1e5", many.seconds / few.seconds, "×", 12)
    yield Figure("n = 50, m = 1e6: CPU time against it", many.cpu_seconds / few.cpu_seconds, "×")


def inputs(bench: Bench) -> Iterator[Figure]:
    peaks = []
    for m in (10**5, 10**6):
        bench.generate(50, m)
        with h5py.File(bench.source, "r+") as file:
            file["U"] = np.random.default_rng(bench.seed).standard_normal((10, m))
        peaks.append(bench.solve("--inputs", "U", "--offset").peak)
    name = "n = 50, m = 1e6, 10 inputs and an offset"
    yield Figure(name, peaks[1] / MB, "MB", 200)
    yield Figure(f"{name}, against m = 1e5", peaks[1] / peaks[0], "×", 1.05)


def factored(bench: Bench) -> Iterator[Figure]:
    n, m = 200000, 30
    bench.generate(n, m)
    for ranks in (1, 2):
        used = bench.solve("--factored", "--mode", "grid", ranks=ranks)
        name = f"n = {n}, m = {m}, `--factored`, {ranks} rank{'s' * (ranks > 1)} in all"
        yield Figure(f"{name}, against X and B", sum(used.peaks) / (16 * n * m), "×", 6)


# X's rows and columns, the ranks, the options of generate and those of solve.
MODEL_CASES = (
    (100000, 30, 1, "", "--factored"),
    (30, 100000, 1, "", "--factored --side right"),
    (30, 100000, 2, "", "--factored --side right --mode grid"),
    (100000, 30, 2, "", "--factored --mode grid"),
    (100000, 30, 2, "", "--factored --mode grid --grid 1x2"),
    (100000, 30, 1, "", "--factored --row-weights d"),
    (100000, 30, 1, "", "--factored --sample-weights w"),
    (100000, 30, 1, "", "--factored --ridge 1 --holdout 0.2"),
    (50000, 30, 1, "--complex", "--factored --structure psd"),
    (2500, 100, 1, "", ""),
    (100, 2500, 1, "", "--side right"),
    (2500, 100, 4, "", "--mode grid --grid 2x2"),
    (800, 50, 1, "", "--ridge 1 --row-weights d"),
    (100, 2500, 1, "", "--side right --structure psd"),
    (100, 2500, 2, "", "--side right --mode grid"),
    (300, 20000, 1, "", "--sample-weights w --holdout 0.2"),
    (20000, 300, 2, "", "--side right"),
    (500, 3900, 1, "", "--sample-weights w --row-weights d"),
    (800, 800, 1, "", ""),
    (800, 800, 1, "", "--method fgm --structure psd"),
    (800, 800, 1, "", "--ridge 1,2 --row-weights d"),
    (600, 600, 1, "--complex", ""),
    (600, 600, 2, "--complex", "--mode grid"),
)


def model(bench: Bench) -> Iterator[Figure]:
    """Neither `solve` nor `verify` takes more than `inspect` says."""
    for rows, columns, ranks, data, options in MODEL_CASES:
        bench.generate(rows, columns, *data.split())
        bench.add_weights()
        uses = bench.solve_and_verify(*options.split(), ranks=ranks)
        flags = f"{data} {options}".strip()
        name = f"{rows}×{columns} on {ranks}" + f", `{flags}`" * bool(flags)
        for command, used in zip(("solve", "verify"), uses, strict=True):
            yield Figure(f"{name}: {command}", used.peak / MB, "MB", round(used.predicted / MB))


ROWS: dict[str, Callable[[Bench], Iterator[Figure]]] = {
    row.__name__: row for row in (grid, stack, samples, inputs, factored, model)
}


def allow_local_mpi() -> None:
    for line in (ROOT / "scripts/local_mpi.env").read_text().splitlines():
        if not line.startswith("#"):
            os.environ.setdefault(*line.split("=", 1))


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    names = f"any of {', '.join(ROWS)} (default: all)"
    parser.add_argument("rows", nargs="*", default=list(ROWS), help=names)
    parser.add_argument("--build-dir", type=Path, default=ROOT / "build")
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**6), help="default: fresh")
    options = parser.parse_args()
    if unknown := set(options.rows) - set(ROWS):
        parser.error(f"no row is named {', '.join(sorted(unknown))}")
    return options


def main() -> int:
    options = parse_options()
    allow_local_mpi()
    build = Build(options.build_dir)
    print(f"{describe_machine(build)}; seed {options.seed}\n", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(build, Path(scratch), options.seed)
        figures = [figure for name in ROWS if name in options.rows for figure in ROWS[name](bench)]
    print(markdown_table(("work", "measured", "target"), map(Figure.cells, figures)))
    return any(figure.missed for figure in figures)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except Failure as failure:
        sys.exit(str(failure))
