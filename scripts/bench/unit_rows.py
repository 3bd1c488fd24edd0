"""The rows in units of E, which is one dsyevd of the problem's order."""

import math
import os
from collections.abc import Callable, Iterator
from functools import partial
from unittest.mock import patch

import numpy as np
from figures import Figure, Target, at_most
from measure import Build, duration
from other_builds import with_newest_blas
from speed_rows import FAMILIES, iterations
from timing import Bench, Solve


def beside_e(bench: Bench, build: Build, n: int, timer: Callable[[], float]) -> list[float]:
    rng = bench.rng()
    return bench.least(timer, lambda: min(build.dsyevd_seconds(n, rng) for _ in range(3)))


def solve_in_e(bench: Bench, work: str, n: int, solve: Solve, bound: float | None) -> Figure:
    seconds, e = beside_e(bench, solve.build, n, solve)
    detail = f"{duration(seconds)}, {iterations(solve)}; E = {duration(e)}"
    return Figure(f"n = {n}, {work}", seconds / e, Target(bound, is_floor=False, unit=" E"), detail)


def physical(bench: Bench) -> Iterator[Figure]:
    """One problem of each physical family."""
    n = bench.size(1000)
    for family, bound in (("chain", 60), ("quiet-chain", 100), ("two-scales", 110), ("model", 30)):
        yield solve_in_e(bench, f"`{family}`", n, bench.solve(bench.generate(family, n)), bound)


def dense(bench: Bench) -> Iterator[Figure]:
    """One square problem of each of the paper's families."""
    n = bench.size(1000)
    for family, bound in (("well", 13), ("ill", 20), ("deficient", 6)):
        yield solve_in_e(bench, FAMILIES[family], n, bench.solve(bench.generate(family, n)), bound)


def ridge(bench: Bench) -> Iterator[Figure]:
    """A square X of low rank, with a slight ridge and a strong one."""
    n, rank, rng = bench.size(1000), bench.size(50, least=2), bench.rng()
    x = rng.standard_normal((n, rank)) @ rng.standard_normal((rank, n)) / math.sqrt(n)
    source = bench.write(x, rng.standard_normal((n, n)))
    for value in (1e-3, 10):
        solve = bench.solve(source, "--ridge", value)
        yield solve_in_e(bench, f"rank {rank}, with a ridge of {value:g}", n, solve, 5)


def completion(bench: Bench) -> Iterator[Figure]:
    """The least-norm completion of exact data of low rank, from a stiff model."""
    n, rank, rng = bench.size(1000), bench.size(300, least=3), bench.rng()
    basis = np.linalg.qr(rng.standard_normal((n, n)))[0]
    square = rng.standard_normal((n, n)) / math.sqrt(n)
    # In this basis X fills the first rows, where H has these eigenvalues.
    model = square - square.T + np.diag(np.resize(np.geomspace(1, 1e-10, rank), n))
    samples = rng.standard_normal((rank, n))
    source = bench.write(basis[:, :rank] @ samples, basis @ model[:, :rank] @ samples)
    work = f"rank {rank}, exact, A + A* over ten decades"
    yield solve_in_e(bench, work, n, bench.solve(source), 6)


def verify(bench: Bench) -> Iterator[Figure]:
    """`verify` with a stored certificate."""
    n = bench.size(400)
    solve = bench.solve(bench.generate("two-scales", n), "--certificate")
    solve()
    check = partial(bench.build.run, "verify", solve.source, solve.result)
    seconds, e = beside_e(bench, bench.build, n, check)
    work = f"n = {n}, `two-scales`, `verify` with a certificate"
    yield Figure(work, seconds / e, at_most(15, " E"), f"{duration(seconds)}; E = {duration(e)}")


def blas(bench: Bench) -> Iterator[Figure]:
    """A chain on the newest OpenBLAS, with the kernels that it chooses."""
    n = bench.size(1000)
    with patch.dict(os.environ):
        os.environ.pop("OPENBLAS_CORETYPE", None)
        build = with_newest_blas(bench.build)
        words = [word for word in build.blas_name().split() if "_" not in word]
        solve = Solve(build, bench.generate("chain", n))
        figure = solve_in_e(bench, f"`chain`, on {' '.join(words)}", n, solve, None)
    yield figure
