"""Timing the program, and the LAPACK call that is the benchmarks' unit."""

import ctypes
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Container, Iterable
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
# The OpenBLAS of scipy-openblas32 has this before each symbol.
WHEEL_PREFIX = "scipy_"


class Failure(Exception):
    """A run that may not be counted."""


def output_of(
    command: Iterable[object],
    environment: dict[str, str] | None = None,
    codes: Container[int] = (0,),
) -> str:
    words = [str(word) for word in command]
    done = subprocess.run(words, env=environment, capture_output=True, text=True)
    if done.returncode not in codes:
        raise Failure(f"{' '.join(words)} gave {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout


class Build:
    """The program and the library of one build tree."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self.program = self.folder / "nspsd"
        text = (self.folder / "CMakeCache.txt").read_text()
        self.cache = dict(re.findall(r"^(\w+):\w+=(.*)$", text, re.MULTILINE))
        self.mpi = self.cache["NSPSD_MPI"].upper() in ("ON", "TRUE", "YES", "1")
        os.environ.update(ONE_THREAD)
        # A symbol is also looked up in a library's dependencies: this reaches the program's BLAS.
        self.shared = ctypes.CDLL(str(self.folder / "libnspsd.so"))
        self.shared.nspsd_blas_name.restype = ctypes.c_char_p
        self.dsyevd = getattr(self.shared, WHEEL_PREFIX + "dsyevd_", None) or self.shared.dsyevd_
        # NumPy may have started the same BLAS before the variables were set.
        if hasattr(self.shared, "openblas_set_num_threads"):
            self.shared.openblas_set_num_threads(1)

    def blas_name(self) -> str:
        return str(self.shared.nspsd_blas_name().decode())

    def launcher(self, ranks: int | None) -> list[str]:
        """The words that start a command on that many ranks; none for a plain process."""
        if ranks is None:
            return []
        return [self.cache["MPIEXEC_EXECUTABLE"], self.cache["MPIEXEC_NUMPROC_FLAG"], str(ranks)]

    def run(
        self,
        *args: object,
        ranks: int | None = None,
        cores: int | None = None,
        codes: Container[int] = (0,),
    ) -> float:
        """The seconds of one whole process, which must end with one of the exit codes.

        It has one thread a rank; or, given `cores`, that many cores to use as it sees fit.
        """
        command = [*self.launcher(ranks), self.program, *args]
        environment = dict(os.environ)
        if cores:
            chosen = sorted(os.sched_getaffinity(0))[:cores]
            command = ["taskset", "--cpu-list", ",".join(map(str, chosen)), *command]
            environment = {key: environment[key] for key in environment.keys() - ONE_THREAD}
        start = time.perf_counter()
        output_of(command, environment, codes)
        return time.perf_counter() - start

    def usage(self, *args: object, ranks: int | None) -> list[dict[str, Any]]:
        """Runs the program, and gives each rank's "peak" in bytes and "cpu" in seconds."""
        with tempfile.TemporaryDirectory() as folder:
            parent = (sys.executable, "-I", "-S", Path(__file__).with_name("usage.py"), folder)
            output_of([*self.launcher(ranks), *parent, self.program, *args])
            files = [Path(folder, f"{rank}.json") for rank in range(ranks or 1)]
            return [json.loads(file.read_text()) for file in files]

    def dsyevd_seconds(self, n: int, rng: np.random.Generator) -> float:
        """One dsyevd with vectors, on a random symmetric matrix, without its allocations."""
        matrix = rng.standard_normal((n, n))
        values = np.ones(n)
        work = np.ones(1 + 6 * n + 2 * n * n + 64 * n)
        iwork = np.ones(3 + 5 * n, dtype=np.intc)
        order, lwork, liwork, info = (ctypes.c_int(k) for k in (n, work.size, iwork.size, 0))
        ref, one = ctypes.byref, ctypes.c_size_t(1)
        arguments: list[object] = [b"V", b"L", ref(order), matrix.ctypes, ref(order), values.ctypes]
        arguments += [work.ctypes, ref(lwork), iwork.ctypes, ref(liwork), ref(info), one, one]
        start = time.perf_counter()
        self.dsyevd(*arguments)
        seconds = time.perf_counter() - start
        if info.value:
            raise Failure(f"dsyevd failed with INFO = {info.value}")
        return seconds


def describe_machine(build: Build) -> str:
    names = re.findall(r"^model name\s*: (.*)$", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    cores = len(os.sched_getaffinity(0))
    return f"{names[0] if names else os.uname().machine}, {cores} cores; {build.blas_name()}"


def markdown_table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    titles = list(header)
    lines = ["| " + " | ".join(map(str, cells)) + " |" for cells in (titles, *rows)]
    return "\n".join([lines[0], "|---" * len(titles) + "|", *lines[1:]])


def rounded(value: float) -> str:
    """Three digits, without an exponent for large values."""
    return f"{value:.0f}" if value >= 100 else f"{value:#.3g}"


def duration(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3)):
        if seconds >= size:
            return f"{rounded(seconds / size)} {unit}"
    return f"{rounded(seconds * 1e6)} µs"
