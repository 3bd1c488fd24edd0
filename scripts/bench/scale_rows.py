"""The rows on what limits a job of many ranks or many small problems."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import h5py
from figures import Figure, at_least
from measure import duration
from other_builds import RELEASE, find_baseline
from speed_rows import against
from timing import Bench, Solve, UncheckedSolve


@dataclass
class CountedSolve(Solve):
    """Keeps the CPU time of every rank, for each of its runs."""

    runs: list[list[float]] = field(default_factory=list)

    def run(self, *command: object) -> float:
        self.runs.append([rank["cpu"] for rank in self.build.usage(*command, ranks=self.ranks)])
        return max(self.runs[-1])


def write_files(bench: Bench, count: int, n: int, m: int) -> Path:
    folder, rng = bench.scratch / "files", bench.rng()
    folder.mkdir()
    for index in range(count):
        with h5py.File(folder / f"{index}.h5", "w") as file:
            file["X"], file["B"] = rng.standard_normal((2, n, m))
    return folder


def busiest(bench: Bench) -> Iterator[Figure]:
    """All ranks' CPU time over the busiest rank's, which caps the speed-up of 32 ranks."""
    ranks = bench.size(32, least=3)
    bench.need(ranks, cores=1)

    def cap(work: str, bound: float, source: Path) -> Figure:
        solve = CountedSolve(bench.build, source, ranks=ranks)
        bench.least(solve)
        seconds = min(solve.runs, key=max)
        most, total = max(seconds), sum(seconds)
        detail = f"{duration(total)} in all, {duration(most)} on rank {seconds.index(most)}"
        return Figure(f"{work}, on {ranks} ranks", total / most, at_least(bound), detail)

    count = bench.size(10_000)
    yield cap(f"{count:,} problems of 60×120", 22, bench.generate("well", 60, 120, count))
    count = bench.size(3_000_000)
    yield cap(f"{count:,} problems of 3×12", 10, bench.generate("well", 3, 12, count))
    count = bench.size(4000)
    yield cap(f"{count:,} files of 30×60", 6, write_files(bench, count, 30, 60))


def groups(bench: Bench) -> Iterator[Figure]:
    """A group for each of many small problems, on one rank, against the baseline."""
    count, name = bench.size(30_000), bench.options.baseline
    baseline = find_baseline(name, bench.build)
    source, rng = bench.new_input(), bench.rng()
    with h5py.File(source, "w") as file:
        for index in range(count):
            file[f"{index}/X"], file[f"{index}/B"] = rng.standard_normal((2, 6, 20))
    now, before = bench.least(bench.solve(source), UncheckedSolve(baseline, source))
    rival = "release 1.0" if name == RELEASE else "the baseline"
    work = f"{count:,} groups of 6×20, against {rival}"
    yield Figure(work, before / now, at_least(2), against(now, before), for_manual=False)
