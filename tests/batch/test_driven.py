"""Inputs, an offset and the automatic ridge, on every route and through every command."""

import re

import h5py
import numpy as np
import pytest
import scipy.io
from numpy.linalg import norm

from support.files import noise_amplifier, randn, read_dataset, read_summary
from support.joining import write
from support.judge import assert_optimal

SOLVE = ["solve", "in.h5", "-o", "out.h5"]
DRIVEN = ["--inputs", "U", "--offset"]
SPREADS = [
    (None, []),
    (2, ["--mode", "batch"]),
    (4, ["--mode", "grid", "--grid", "2x2", "--block-size", "2"]),
]


def turned(M):
    return np.swapaxes(M, -1, -2)


def assert_driven_optimal(X, B, U, A, G, c, ridge=0):
    """[G c] is the least-squares fit to what A leaves, and A is optimal for the rest."""
    n, m = X.shape
    U = np.vstack([U, np.ones(m)])
    inverse = np.linalg.pinv(U)
    np.testing.assert_allclose(np.c_[G, c], (B - A @ X) @ inverse, atol=1e-9)
    X, B = (M - M @ inverse @ U for M in (X, B))
    if ridge:
        X, B = np.c_[X, np.sqrt(ridge) * np.eye(n)], np.c_[B, np.zeros((n, n))]
    assert_optimal(X, B, A, tol=1e-9)


def answer(path, group="", names="AGc"):
    return [read_dataset(path, f"{group}/{name}") for name in names]


@pytest.mark.parametrize(("ranks", "spread"), SPREADS)
@pytest.mark.parametrize(
    ("side", "order"), [("left", "row"), ("right", "row"), ("left", "column"), ("right", "column")]
)
def test_every_layout(nspsd, tmp_path, rng, ranks, spread, side, order):
    problems = {
        "alone": (randn(rng, 20, 30), randn(rng, 20, 30), randn(rng, 3, 30, complex=True)),
        "own": (randn(rng, 3, 3, 12), randn(rng, 3, 3, 12), randn(rng, 3, 2, 12)),
        "own_u": (randn(rng, 5, 12), randn(rng, 3, 5, 12), randn(rng, 3, 1, 12)),
        "shared": (randn(rng, 5, 12), randn(rng, 3, 5, 12), randn(rng, 2, 12)),
        "vector": (randn(rng, 4, 9), randn(rng, 4, 9), randn(rng, 9)),
    }
    flip = (side == "right") != (order == "column")
    stored = {
        f"{group}/{name}": turned(M) if flip and M.ndim > 1 else M
        for group, data in problems.items()
        for name, M in zip("XBU", data, strict=True)
    }
    write(tmp_path / "in.h5", **stored)
    nspsd(*SOLVE, *DRIVEN, "--side", side, "--order", order, *spread, ranks=ranks)
    residuals = []
    for group, (X, B, U) in problems.items():
        A, G, c = answer(tmp_path / "out.h5", group)
        A, G, U = *((turned(A), turned(G)) if flip else (A, G)), np.atleast_2d(U)
        assert c.shape == B.shape[:-1]
        for k in np.ndindex(B.shape[:-2]):
            x, u = (M[k] if M.ndim == 3 else M for M in (X, U))
            assert_driven_optimal(x, B[k], u, A[k], G[k], c[k])
            residuals.append(norm(A[k] @ x + G[k] @ u + c[k][:, None] - B[k]))
    np.testing.assert_allclose(read_summary(tmp_path / "out.h5")["residual"], residuals)
    assert "11 verified" in nspsd("verify", "in.h5", "out.h5", *spread, ranks=ranks).stdout


@pytest.mark.parametrize(
    ("ranks", "flags", "route"),
    [
        (None, ["--side", "right"], "streamed"),
        (2, [], "dealt"),
        (2, ["--grid", "2x1", "--block-size", "4", "--io", "master"], "streamed"),
    ],
)
def test_streams(nspsd, tmp_path, rng, ranks, flags, route):
    X, B, U = randn(rng, 6, 320_000), randn(rng, 6, 320_000), randn(rng, 2, 320_000)
    given = turned if "right" in flags else np.asarray
    write(tmp_path / "in.h5", X=given(X), B=given(B), U=given(U))
    assert route in nspsd("inspect", "in.h5", "--ranks", ranks or 1, *DRIVEN, *flags).stdout
    nspsd(*SOLVE, *DRIVEN, *flags, ranks=ranks)
    A, G, c = answer(tmp_path / "out.h5")
    assert_driven_optimal(X, B, U, given(A), given(G), c)
    nspsd("verify", "in.h5", "out.h5", *flags, ranks=ranks)


def planned(nspsd, tmp_path, *flags, code=0, **shapes):
    with h5py.File(tmp_path / "in.h5", "w") as file:
        for name, shape in shapes.items():
            file.create_dataset(name, shape, "f4")[0, 0] = 1  # the file is sparse
    return nspsd("inspect", "in.h5", "--ranks", 1, "--memory-per-rank", "1G", *flags, code=code)


def test_the_planned_memory_of_a_stream_does_not_depend_on_its_length(nspsd, tmp_path):
    plans = [
        planned(nspsd, tmp_path, *DRIVEN, X=(2, m), B=(2, m), U=(300, m)).stdout
        for m in (10**5, 10**6)
    ]
    (memory,) = {re.search(r"memory per rank: .*\((\d+) bytes", plan)[1] for plan in plans}
    assert int(memory) < 100e6 and "300 inputs" in plans[0]


def test_a_tall_problem_that_cannot_fit_asks_about_the_side(nspsd, tmp_path):
    for m, asks in (5, True), (10**4, False):
        run = planned(nspsd, tmp_path, code=2, X=(2 * 10**4, m), B=(2 * 10**4, m))
        assert ("--side right" in run.stderr) == asks


def test_a_factored_answer_with_its_certificate(nspsd, tmp_path, rng):
    X, B, U = randn(rng, 30, 8), randn(rng, 30, 8), randn(rng, 2, 8)
    write(tmp_path / "in.h5", X=X, B=B, U=U)
    nspsd(*SOLVE, *DRIVEN, "--factored", "--certificate", "--ridge", 0.1)
    Q, M, G, c = answer(tmp_path / "out.h5", names="QMGc")
    assert_driven_optimal(X, B, U, Q @ M @ Q.T, G, c, ridge=0.1)
    nspsd("verify", "in.h5", "out.h5")


def test_bad_inputs_spoil_only_their_problem(nspsd, tmp_path, rng):
    X, B, U = randn(rng, 2, 3, 9), randn(rng, 2, 3, 9), randn(rng, 2, 2, 9)
    U[0, 1, 4] = np.nan
    inputs = {"count/U": randn(rng, 3, 2, 9), "nan/U": U, "turned/U": U[1].T}
    groups = "absent", "count", "nan", "turned"
    data = {f"{group}/{name}": M for group in groups for name, M in [("X", X), ("B", B)]}
    write(tmp_path / "in.h5", **data, **inputs)
    nspsd(*SOLVE, *DRIVEN, code=1)
    summary = read_summary(tmp_path / "out.h5")
    assert list(np.flatnonzero(summary["status"] != "invalid")) == [5]
    causes = ["U is missing", "each of the 2 problems", "NaN", "transpose it"]
    for cause, message in zip(causes, summary["message"][::2], strict=True):
        assert cause in message
    stacks = answer(tmp_path / "out.h5", "nan")
    assert all(np.isnan(M[0]).all() for M in stacks)
    assert_driven_optimal(X[1], B[1], U[1], *(M[1] for M in stacks))
    assert np.isnan(read_dataset(tmp_path / "out.h5", "absent/c")).all()


def test_a_sample_of_zero_weight_may_lack_its_inputs(nspsd, tmp_path, rng):
    X, B, U, w = randn(rng, 3, 9), randn(rng, 3, 9), randn(rng, 2, 9), np.arange(9.0) > 0
    U[1, 0] = -999
    with h5py.File(write(tmp_path / "in.h5", X=X, B=B, U=U, w=1.0 * w), "r+") as file:
        file["U"].attrs["missing_value"] = -999.0
    assert "U has a missing value" in nspsd(*SOLVE, *DRIVEN, code=1).stderr
    nspsd(*SOLVE, *DRIVEN, "--sample-weights", "w", "--force")
    assert_driven_optimal(X[:, w], B[:, w], U[:, w], *answer(tmp_path / "out.h5"))


def test_inputs_in_a_mat_file(nspsd, tmp_path, rng, needs):
    needs("MATIO")
    X, B, U = randn(rng, 3, 9), randn(rng, 3, 9), randn(rng, 2, 9)
    scipy.io.savemat(tmp_path / "in.mat", {"X": X, "B": B, "U": U})
    nspsd("solve", "in.mat", "-o", "out.h5", *DRIVEN)
    assert_driven_optimal(X, B, U, *(M.T for M in answer(tmp_path / "out.h5")))


def test_groups_make_way_for_g_and_c(nspsd, tmp_path, rng):
    data = {group + name: randn(rng, 2, 9) for group in ("", "G/", "c/") for name in "XBU"}
    write(tmp_path / "in.h5", **data)
    nspsd(*SOLVE, *DRIVEN)
    for group in "Gc":
        given = (data[f"{group}/{name}"] for name in "XBU")
        assert_driven_optimal(*given, *answer(tmp_path / "out.h5", f"{group}_"))


@pytest.fixture
def noisy(tmp_path, rng):
    """A stack whose problems need ridges of different sizes."""
    X, B = np.swapaxes([noise_amplifier(rng) for _ in range(4)], 0, 1)
    X, U = X * np.logspace(0, 1, 4)[:, None, None], randn(rng, 2, 30)
    write(tmp_path / "in.h5", X=X, B=B, U=U, d=np.ones(6))
    return X, B, U


@pytest.mark.parametrize(("ranks", "spread"), SPREADS)
def test_the_chosen_ridge_is_stored_and_verified(nspsd, tmp_path, noisy, ranks, spread):
    X, B, U = noisy
    nspsd(*SOLVE, *DRIVEN, "--ridge", "auto", "--rank-tol", "0,1e-12", *spread, ranks=ranks)
    ridges = read_summary(tmp_path / "out.h5")["ridge"].reshape(4, 2)
    assert len(set(ridges[:, 0])) == 4 and (ridges > 0).all()
    stacks = answer(tmp_path / "out.h5")
    for k, point in np.ndindex(4, 2):
        assert_driven_optimal(X[k], B[k], U, *(M[point, k] for M in stacks), ridges[k, point])
    assert "8 verified" in nspsd("verify", "in.h5", "out.h5", *spread, ranks=ranks).stdout

    with h5py.File(tmp_path / "out.h5", "r+") as file:
        assert file.attrs["ridge"] == "auto"
        file["summary/ridge"][:4] = -1, np.nan, np.inf, 1e4
        file["G"][0, 2, 5, 1] += 0.1
        file["c"][1, 2, 5] += 0.1
    run = nspsd("verify", "in.h5", "out.h5", *spread, ranks=ranks, code=1)
    assert "2 verified, 6 failed" in run.stdout and run.stderr.count("summary's ridge") == 3


@pytest.mark.parametrize("flags", [[], ["--side", "right", "--order", "column"]])
def test_shards_merge_and_a_stopped_run_resumes(nspsd, tmp_path, noisy, flags):
    flags = [*DRIVEN, "--ridge", "auto", "--margin", "0,0.01", *flags]
    nspsd(*SOLVE, *flags, "--wall-time", "1e-9", code=75)
    assert "offset" in nspsd(*SOLVE, *flags[:2], *flags[3:], "--resume", code=2).stderr
    nspsd(*SOLVE, *flags, "--resume")
    for shard in 0, 1:
        nspsd("solve", "in.h5", "-o", f"{shard}.h5", "--shard", f"{shard}/2", *flags)
    assert "4 verified" in nspsd("verify", "in.h5", "1.h5").stdout
    nspsd("merge", "-o", "merged.h5", "0.h5", "1.h5")
    columns = ["ridge", "norm", "hermitian_rank", "free_residual"]
    for name in "A", "G", "c", *(f"summary/{column}" for column in columns):
        whole, merged = (read_dataset(tmp_path / file, name) for file in ("out.h5", "merged.h5"))
        assert np.isfinite(whole).all()
        np.testing.assert_allclose(merged, whole, atol=1e-9)
    assert set(columns) <= set(nspsd("report", "merged.h5").stdout.splitlines()[0].split())
    norms = norm(read_dataset(tmp_path / "merged.h5", "A"), axis=(2, 3)).T.ravel()
    np.testing.assert_allclose(read_summary(tmp_path / "merged.h5")["norm"], norms)


def test_only_a_swept_or_chosen_ridge_has_a_column(nspsd, tmp_path, noisy):
    nspsd(*SOLVE, "--ridge", "auto", "--ridge", 1)
    assert "ridge" not in read_summary(tmp_path / "out.h5")


def test_what_auto_cannot_go_with(nspsd, noisy):
    assert "auto alone" in nspsd(*SOLVE, "--ridge", "1,auto", code=2).stderr
    flags = ["--ridge", "auto", "--factored", "--row-weights", "d"]
    assert "cannot go with" in nspsd(*SOLVE, *flags, code=2).stderr


def test_advice_spells_the_option(nspsd, tmp_path, rng):
    X = randn(rng, 4, 30)
    write(tmp_path / "in.h5", X=X, B=-X + 0.01 * randn(rng, 4, 30))
    assert " --sign negative" in nspsd(*SOLVE).stderr
    assert " --sign negative" in read_summary(tmp_path / "out.h5")["message"][0]
