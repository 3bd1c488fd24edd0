"""The two extreme shapes: streamed samples, and long vectors with factored answers."""

import h5py
import numpy as np
import pytest

from support.files import randn, read_dataset, read_summary, write_problems
from support.judge import assert_optimal, residual

SOLVE = ["solve", "in.h5", "-o", "out.h5"]
SAMPLES = 540_004  # of order 4: just above the size that is streamed


@pytest.fixture(scope="module")
def samples():
    rng = np.random.default_rng(5)
    X = randn(rng, 4, SAMPLES)
    return X, randn(rng, 4, 4) @ X + randn(rng, 4, SAMPLES), rng.random(SAMPLES)


@pytest.mark.parametrize(
    ("ranks", "options", "loading"),
    [
        (None, [], "streamed"),
        (3, ["--io", "master"], "dealt"),
        (3, ["--io", "ranks"], "dealt"),
        (2, ["--grid", "1x2", "--io", "ranks"], "streamed"),
    ],
)
def test_streamed_samples(nspsd, tmp_path, samples, ranks, options, loading):
    X, B, w = samples
    spoilt = B.copy()
    spoilt[2, 400_000] = np.nan
    write_problems(tmp_path / "in.h5", {"/good": (X, B), "/spoilt": (X, spoilt)})
    with h5py.File(tmp_path / "in.h5", "r+") as file:
        file["good/w"] = file["spoilt/w"] = w
    assert loading in nspsd("inspect", "in.h5", "--ranks", ranks or 1, *options).stdout
    nspsd(*SOLVE, "--sample-weights", "w", "--holdout", "0.25", *options, ranks=ranks, code=1)
    A, summary = read_dataset(tmp_path / "out.h5", "good/A"), read_summary(tmp_path / "out.h5")
    fit = slice(SAMPLES - round(SAMPLES / 4))
    assert_optimal((X * np.sqrt(w))[:, fit], (B * np.sqrt(w))[:, fit], A)
    assert summary["residual"][0] == pytest.approx(residual(X[:, fit], B[:, fit], A), rel=1e-10)
    assert summary["status"][1] == "invalid" and "400000" in summary["message"][1]
    run = nspsd("verify", "in.h5", "out.h5", *options, ranks=ranks, code=1)
    assert "1 verified, 1 failed" in run.stdout


def test_a_stream_from_the_right_feeds_a_sweep(nspsd, tmp_path, samples):
    X, B, _ = samples
    write_problems(tmp_path / "in.h5", {"/": (X.T, B.T)})
    nspsd(*SOLVE, "--side", "right", "--margin", "0,0.5", ranks=2)
    for A, margin in zip(read_dataset(tmp_path / "out.h5", "A"), [0, 0.5], strict=True):
        assert_optimal(X, B - margin * X, A.T - margin * np.eye(4))


@pytest.mark.parametrize(("ranks", "mode"), [(None, "auto"), (2, "batch"), (2, "grid")])
def test_factored_answers_and_histories(nspsd, tmp_path, rng, ranks, mode):
    X, B = randn(rng, 3, 70, 5, complex=True), randn(rng, 3, 70, 5)
    write_problems(tmp_path / "in.h5", {"/": (X, B)})
    nspsd(*SOLVE, "--factored", "--history", "--mode", mode, ranks=ranks)
    Q, M = (read_dataset(tmp_path / "out.h5", name) for name in "QM")
    assert (Q.shape, M.shape) == ((3, 70, 10), (3, 10, 10))
    for k in range(3):
        assert_optimal(X[k], B[k], Q[k] @ M[k] @ Q[k].conj().T)
    nspsd("verify", "in.h5", "out.h5", "--mode", mode, ranks=ranks)


def test_an_answer_that_cannot_fit_names_the_flag(nspsd, tmp_path, rng):
    write_problems(tmp_path / "in.h5", {"/": (randn(rng, 30000, 2), randn(rng, 30000, 2))})
    assert "--factored" in nspsd(*SOLVE, "--memory-per-rank", "1G", code=2).stderr
    nspsd(*SOLVE, "--memory-per-rank", "1G", "--factored")
    nspsd("verify", "in.h5", "out.h5")
