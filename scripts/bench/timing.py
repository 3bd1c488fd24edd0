"""Timed solves, each of them certified and verified, and what the benchmark's rows share."""

import hashlib
import os
import time
from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import h5py
import numpy as np
from measure import Build

# Nothing is repeated once its rounds have taken this many seconds for each repeat wanted.
PATIENCE = 40.0


class Unavailable(Exception):
    """This machine or checkout lacks what a row needs."""


def answer_digest(path: Path) -> bytes:
    """A hash of everything in a result file but its timings."""
    digest = hashlib.sha256()

    def add(name: str, node: object) -> None:
        if isinstance(node, h5py.Dataset) and name != "summary/seconds":
            digest.update(np.ascontiguousarray(node[()]).tobytes())

    with h5py.File(path) as file:
        file.visititems(add)
    return digest.digest()


@dataclass
class Solve:
    """One command line; each call runs it and gives its seconds.

    The exit code 0 says that every problem is certified. An answer goes through `verify` unless
    the same bytes have passed before.
    """

    build: Build
    source: Path
    options: tuple[object, ...] = ()
    ranks: int | None = None
    cores: int | None = None
    verified: set[bytes] = field(default_factory=set)

    @property
    def result(self) -> Path:
        return self.source.with_name(f"out-{id(self)}.h5")

    def __call__(self) -> float:
        self.result.unlink(missing_ok=True)
        # Otherwise this run would pay for writing back the files of the last.
        os.sync()
        seconds = self.run("solve", self.source, "-o", self.result, *self.options)
        digest = answer_digest(self.result)
        if digest not in self.verified:
            self.verify()
            self.verified.add(digest)
        return seconds

    def run(self, *command: object) -> float:
        return self.build.run(*command, ranks=self.ranks, cores=self.cores)

    def verify(self) -> None:
        two_cores = self.build.mpi and len(os.sched_getaffinity(0)) > 1
        ranks = 2 if two_cores and len(self.column("n")) >= 1000 else None
        cores = None if ranks else 2
        self.build.run("verify", self.source, self.result, ranks=ranks, cores=cores)

    def column(self, name: str) -> np.ndarray:
        with h5py.File(self.result) as file:
            return np.asarray(file["summary"][name])

    def peak_bytes(self) -> float:
        with h5py.File(self.result) as file:
            return float(file.attrs["peak_memory"])


class UncheckedSolve(Solve):
    """A rival, such as the paper's method, which may stop without a certificate."""

    def __call__(self) -> float:
        command = ("solve", self.source, "-o", self.result, "--force", *self.options)
        return self.build.run(*command, codes=(0, 1))


@dataclass
class Bench:
    """The settings of one run, and a scratch folder for the row at hand."""

    build: Build
    options: Namespace
    scratch: Path
    peer_rows: list[list[str]]

    def size(self, full: int, least: int = 8) -> int:
        return max(min(least, full), round(full / self.options.shrink))

    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.options.seed)

    def new_input(self) -> Path:
        return self.scratch / f"in-{len(list(self.scratch.glob('in-*')))}.h5"

    def generate(
        self, family: str, n: int, m: int = 0, count: int = 0, *options: str, draw: int = 0
    ) -> Path:
        path = self.new_input()
        shape = ["--n", n, *(["--m", m] if m else []), *(["--count", count] if count else [])]
        seed = self.options.seed + draw
        self.build.run("generate", "-o", path, "--family", family, *shape, "--seed", seed, *options)
        return path

    def write(self, x: np.ndarray, b: np.ndarray) -> Path:
        path = self.new_input()
        with h5py.File(path, "w") as file:
            file["X"], file["B"] = x, b
        return path

    def solve(
        self, source: Path, *options: object, ranks: int | None = None, cores: int | None = None
    ) -> Solve:
        self.need(ranks, cores or ranks or 1)
        return Solve(self.build, source, options, ranks, cores)

    def need(self, ranks: int | None, cores: int) -> None:
        if ranks and not self.build.mpi:
            raise Unavailable("built without MPI")
        if cores > len(os.sched_getaffinity(0)):
            raise Unavailable(f"needs {cores} cores")

    def least(self, *timers: Callable[[], float], effort: int = 1) -> list[float]:
        """The least seconds of each timer. They take turns, so that all meet the same noise."""
        repeats = self.options.repeats
        rounds: list[list[float]] = []
        start = time.monotonic()
        while len(rounds) < repeats * effort:
            rounds.append([timer() for timer in timers])
            if time.monotonic() - start > PATIENCE * repeats:
                break
        return [min(times) for times in zip(*rounds, strict=True)]
