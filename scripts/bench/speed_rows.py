"""The rows that compare the program with NumPy, with other methods, or with itself."""

import ctypes
import math
import time
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import h5py
import numpy as np
from figures import Figure, at_least, at_most
from measure import duration, output_of, rounded
from other_builds import RELEASE, find_baseline
from timing import Bench, Solve, Unavailable, UncheckedSolve

FAMILIES = {"well": "randn", "ill": "κ = 1e6", "deficient": "half rank"}


def iterations(solve: Solve) -> str:
    return f"{solve.column('iterations').mean():.0f} iterations"


def against(first: float, second: float) -> str:
    return f"{duration(first)} against {duration(second)}"


def release(bench: Bench) -> Iterator[Figure]:
    """The slowest of ten quiet chains, against the baseline's slowest."""
    n, name = bench.size(200), bench.options.baseline
    baseline = find_baseline(name, bench.build)
    sources = [bench.generate("quiet-chain", n, draw=draw) for draw in range(10)]
    pairs = [bench.least(bench.solve(path), UncheckedSolve(baseline, path)) for path in sources]
    now, before = np.max(pairs, axis=0)
    rival = "release 1.0" if name == RELEASE else "the baseline"
    work = f"n = {n}, `quiet-chain`, the worst of 10 seeds, against {rival}"
    yield Figure(work, before / now, at_least(5), against(now, before), for_manual=False)


def case(bench: Bench) -> Iterator[Figure]:
    """Each file named by --case, against the baseline."""
    if not bench.options.case:
        raise Unavailable("name a file with --case")
    baseline = find_baseline(bench.options.baseline, bench.build)
    for original in bench.options.case:
        source = bench.new_input()
        source.symlink_to(original.resolve())
        now, before = bench.least(bench.solve(source), UncheckedSolve(baseline, source))
        work = f"`{original.name}`, against the baseline"
        yield Figure(work, before / now, at_least(1), against(now, before), for_manual=False)


def cliffs(bench: Bench) -> Iterator[Figure]:
    """Stacks of neighbouring shapes, which should cost about the same."""

    def compare(work: str, count: int, bound: float, *sources: Path) -> Figure:
        first, second = bench.least(*map(bench.solve, sources), effort=2)
        detail = f"{against(first / count, second / count)} each"
        return Figure(f"a stack of {work}", first / second, at_most(bound), detail)

    count = bench.size(400) ** 2
    stacks = [bench.generate("well", 6, m, count) for m in (4, 12)]
    yield compare("6×4, against one of 6×12", count, 3, *stacks)
    count, n = bench.size(400), bench.size(60)
    stacks = [bench.generate("well", n, n, count, *kind) for kind in (["--complex"], [])]
    yield compare(f"complex {n}×{n}, against real", count, 3.2, *stacks)
    count, n = bench.size(80), bench.size(128)
    stacks = [bench.generate("well", order, count=count) for order in (n + 1, n)]
    yield compare(f"n = {n + 1}, against n = {n}", count, 1.15, *stacks)


def tiny(bench: Bench) -> Iterator[Figure]:
    """A stack of 3×12 problems, against NumPy's batched SVD of X."""
    count = bench.size(1000) ** 2
    source = bench.generate("well", 3, 12, count)
    with h5py.File(source) as file:
        x = file["X"][()]

    def numpy_svd() -> float:
        start = time.perf_counter()
        np.linalg.svd(x, full_matrices=False)
        return time.perf_counter() - start

    ours, theirs = bench.least(bench.solve(source), numpy_svd)
    work = f"{count:,} problems of 3×12, against NumPy's SVD of X alone"
    yield Figure(work, theirs / ours, at_least(1), f"{against(ours / count, theirs / count)} each")


def auto(bench: Bench) -> Iterator[Figure]:
    """The automatic ridge, against a solve at the ridge that it chose; for a stack, the median."""

    def compare(work: str, bound: float, *shape: int) -> Figure:
        # A model under noise, so that the ridge falls inside the spectrum.
        rng = bench.rng()
        x, noise = rng.standard_normal((2, *shape))
        n = shape[-2]
        model = np.eye(n) + rng.standard_normal((n, n)) / math.sqrt(n)
        source = bench.write(x, model @ x + noise / 2)
        automatic = bench.solve(source, "--ridge", "auto")
        automatic()
        ridge = float(np.median(automatic.column("ridge")))
        ours, fixed = bench.least(automatic, bench.solve(source, "--ridge", repr(ridge)), effort=2)
        work = f"{work}, `--ridge auto` against a fixed ridge"
        return Figure(work, ours / fixed, at_most(bound), against(ours, fixed))

    n, count = bench.size(1000), bench.size(1000) ** 2
    yield compare(f"n = {n}", 1.1, n, n)
    yield compare(f"{count:,} problems of 3×12", 1.5, count, 3, 12)


def batch(bench: Bench) -> Iterator[Figure]:
    """Many 60×60 problems, two ranks against one."""
    count, n = bench.size(4000), bench.size(60)
    source = bench.generate("well", n, count=count)
    two, one = bench.least(*(bench.solve(source, ranks=ranks) for ranks in (2, 1)), effort=4)
    work = f"{count} problems of {n}×{n}, two ranks against one"
    yield Figure(work, one / two, at_least(1.8), against(two, one))


def grid(bench: Bench) -> Iterator[Figure]:
    """One large problem, a grid of two ranks against one thread of LAPACK."""
    for family, n in (("well", bench.size(2000)), ("chain", bench.size(1000))):
        source = bench.generate(family, n)
        two, one = bench.least(bench.solve(source, "--mode", "grid", ranks=2), bench.solve(source))
        work = f"n = {n}, `{family}`, a grid of two ranks against one thread"
        yield Figure(work, one / two, at_least(1.5), against(two, one))


def svd(bench: Bench) -> Iterator[Figure]:
    """The distributed SVD on two ranks, in units of one pdsyevd."""
    bench.need(ranks=2, cores=2)
    n, build = bench.size(2000), bench.build
    output_of(["cmake", "--build", build.folder, "--target", "bench_svd"])
    command = [*build.launcher(2), build.folder / "tests/solver/bench_svd", n]
    for condition in ("1e3", "1e6"):
        last_line = output_of([*command, condition]).splitlines()[-1]
        seconds, unit, error = map(float, last_line.split())
        work = f"the SVD at n = {n}, κ = {condition}, on two ranks"
        detail = f"{against(seconds, unit)}; backward error {error:.0e}"
        yield Figure(work, seconds / unit, at_most(4, " `pdsyevd`"), detail)


def published(bench: Bench) -> Iterator[Figure]:
    """The default method against the paper's AN-FGM."""
    n = bench.size(250)
    source = bench.generate("well", n)
    solve, paper = bench.solve(source), UncheckedSolve(bench.build, source, ("--method", "an-fgm"))
    ours, theirs = bench.least(solve, paper)
    excess = paper.column("residual")[0] / solve.column("residual")[0] - 1
    detail = f"{against(ours, theirs)}, for a residual {excess:.0e} too high"
    yield Figure(f"n = {n}, randn, against `an-fgm`", theirs / ours, at_least(50), detail)


def sweep(bench: Bench) -> Iterator[Figure]:
    """A sweep of 20 ridges against 20 runs."""
    n = bench.size(300)
    source = bench.generate("well", n)
    # The mean of σ² is n, so this goes from a slight ridge to one that halves A.
    ridges = [repr(ridge) for ridge in np.geomspace(1e-4 * n, n, 20).tolist()]
    runs = [bench.solve(source, "--ridge", ridge) for ridge in ridges]
    together, *apart = bench.least(bench.solve(source, "--ridge", ",".join(ridges)), *runs)
    work = f"n = {n}, a sweep of 20 ridges against 20 runs"
    yield Figure(work, sum(apart) / together, at_least(2), against(together, sum(apart)))


def threads(bench: Bench) -> Iterator[Figure]:
    """One process on two cores against one core."""
    for n, count in ((60, 50), (250, 0), (500, 0), (1000, 0)):
        n = bench.size(n, least=n // 50)
        source = bench.generate("well", n, count=count)
        solves = [bench.solve(source, cores=cores) for cores in (2, 1)]
        two, one = bench.least(*solves, effort=3)
        work = f"n = {n}, one process on two cores against one"
        same = bench.build.shared.nspsd_suggest_threads(ctypes.c_int64(n), 2) == 1
        detail = against(two, one) + ("; both take one thread" if same else "")
        yield Figure(work, one / two, at_least(1), detail, only_noise=same, for_manual=not same)


def growth(bench: Bench) -> Iterator[Figure]:
    """Time and memory as powers of n."""
    points = []
    for n in (bench.size(full, least=full // 50) for full in (250, 1000, 2500)):
        solve = bench.solve(bench.generate("well", n))
        points.append((n, *bench.least(solve), solve.peak_bytes()))
    for (n0, time0, bytes0), (n1, time1, bytes1) in pairwise(points):
        span, base = f"from n = {n0} to {n1}, as a power of n", n1 / n0
        times = f"{duration(time0)} to {duration(time1)}"
        sizes = f"{rounded(bytes0 / 1e6)} MB to {rounded(bytes1 / 1e6)} MB"
        yield Figure(f"time {span}", math.log(time1 / time0, base), at_most(3, ""), times)
        yield Figure(f"memory {span}", math.log(bytes1 / bytes0, base), at_most(2, ""), sizes)
