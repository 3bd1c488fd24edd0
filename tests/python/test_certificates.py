"""--certificate on every route. The library, called from Python, gives the dual to expect."""

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import nspsd as library
from support.files import randn, read_dataset, write_problems

SOLVE = ["solve", "in.h5", "-o", "out.h5", "--certificate"]
VERIFY = ["verify", "in.h5", "out.h5"]
GRID = ["--mode", "grid", "--block-size", "3"]


def assert_certified(X, B, A, dual, **options):
    assert (dual.shape, dual.dtype) == (A.shape, A.dtype)
    assert library.check(X, B, A, dual=dual, **options)
    expected = library.solve(X, B, certificate=True, **options).dual
    assert_allclose(dual, expected, atol=1e-3 * np.abs(expected).max() + 1e-9)


@pytest.mark.parametrize(
    ("ranks", "options"),
    [(None, []), (None, ["--history"]), (3, ["--mode", "batch"]), (4, GRID)],
)
def test_every_solve_of_a_sweep_has_its_dual(nspsd, tmp_path, rng, ranks, options):
    problems = {
        "/": randn(rng, 2, 5, 3, 5),
        "/dual": (randn(rng, 20, 25), randn(rng, 2, 20, 25, complex=True)),
    }
    write_problems(tmp_path / "in.h5", problems)
    nspsd(*SOLVE, "--ridge", "0,0.5", *options, ranks=ranks)
    results = library.load_results(tmp_path / "out.h5")
    for path, (X, B) in problems.items():
        A, dual = results.A(path), results.dual(path)
        for point, k in np.ndindex(A.shape[:2]):
            one_x = X[k] if X.ndim == 3 else X
            assert_certified(one_x, B[k], A[point, k], dual[point, k], ridge=0.5 * point)
    assert_array_equal(results.dual(-1), read_dataset(tmp_path / "out.h5", "dual_/dual")[1, 1])
    assert "14 verified" in nspsd(*VERIFY, *(options if ranks else []), ranks=ranks).stdout


@pytest.mark.parametrize(("ranks", "options"), [(None, []), (2, GRID)])
def test_verify_uses_the_dual_if_it_is_there(nspsd, tmp_path, rng, ranks, options):
    write_problems(tmp_path / "in.h5", {"/": randn(rng, 2, 4, 8, 10)})
    nspsd(*SOLVE)
    with h5py.File(tmp_path / "out.h5", "r+") as file:
        file["dual"][1] *= 2
        file["dual"][2] = np.nan
    run = nspsd(*VERIFY, *options, ranks=ranks, code=1)
    assert "2 verified, 2 failed" in run.stdout
    assert "/[1] fails" in run.stderr and "/[2] fails" in run.stderr
    with h5py.File(tmp_path / "out.h5", "r+") as file:
        del file["dual"]
    assert "4 verified" in nspsd(*VERIFY, *options, ranks=ranks).stdout


def test_the_dual_has_the_order_of_the_input(nspsd, tmp_path, rng):
    X, B = randn(rng, 2, 3, 6, 8, complex=True)
    B[1, 0, 0] = np.nan
    write_problems(tmp_path / "in.h5", {"/": (X.swapaxes(1, 2), B.swapaxes(1, 2))})
    nspsd(*SOLVE, "--order", "column", code=1)
    A, dual = (read_dataset(tmp_path / "out.h5", name) for name in ("A", "dual"))
    assert np.isnan(dual[1]).all()
    assert_certified(X[2], B[2], A[2].T, dual[2].T)
    assert_array_equal(library.load_results(tmp_path / "out.h5").dual(2), dual[2].T)


@pytest.mark.parametrize(("ranks", "options"), [(None, []), (2, GRID)])
def test_a_factored_dual_has_the_shape_of_m(nspsd, tmp_path, rng, ranks, options):
    write_problems(tmp_path / "in.h5", {"/": randn(rng, 2, 2, 30, 4)})
    nspsd(*SOLVE, "--factored", *options, ranks=ranks)
    assert read_dataset(tmp_path / "out.h5", "dual").shape == (2, 8, 8)
    assert "2 verified" in nspsd(*VERIFY, *options, ranks=ranks).stdout


@pytest.mark.parametrize(("ranks", "route"), [(None, "streamed"), (2, "dealt")])
def test_a_streamed_problem_has_its_dual(nspsd, tmp_path, rng, ranks, route):
    X, B = randn(rng, 2, 8, 300000)
    write_problems(tmp_path / "in.h5", {"/": (X, B)})
    assert route in nspsd("inspect", "in.h5", "--ranks", ranks or 1, *GRID).stdout
    nspsd(*SOLVE, *GRID, ranks=ranks)
    assert_certified(X, B, *(read_dataset(tmp_path / "out.h5", name) for name in ("A", "dual")))
    nspsd(*VERIFY, *GRID, ranks=ranks)


def test_parts_merge_with_their_duals(nspsd, tmp_path, rng):
    write_problems(tmp_path / "in.h5", {"/": randn(rng, 2, 5, 4, 6)})
    for shard in 0, 1:
        nspsd("solve", "in.h5", "-o", f"{shard}.h5", "--shard", f"{shard}/2", "--certificate")
    nspsd("merge", "-o", "out.h5", "1.h5", "0.h5")
    parts = [read_dataset(tmp_path / f"{shard}.h5", "dual") for shard in (0, 1)]
    assert_array_equal(read_dataset(tmp_path / "out.h5", "dual"), np.concatenate(parts))
    nspsd(*VERIFY)
    nspsd("solve", "in.h5", "-o", "plain.h5", "--shard", "1/2")
    assert "certificate" in nspsd("merge", "-o", "mixed.h5", "0.h5", "plain.h5", code=2).stderr
    with pytest.raises(ValueError, match="--certificate"):
        library.load_results(tmp_path / "plain.h5").dual()
