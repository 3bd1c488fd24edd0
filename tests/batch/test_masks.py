"""Samples that a zero weight masks."""

import h5py
import numpy as np
import pytest

from support.files import randn, read_dataset, read_summary, write_problems
from support.judge import assert_optimal

SOLVE = ["solve", "in.h5", "-o", "out.h5"]


@pytest.mark.parametrize(("ranks", "options"), [(None, []), (2, ["--mode", "grid"])])
def test_only_a_sample_of_zero_weight_may_be_missing(nspsd, tmp_path, rng, ranks, options):
    X, B = randn(rng, 2, 2, 4, 9)
    X[:, 1, 0], B[:, 2, 1] = -999, np.nan
    weights = np.ones((2, 9))
    weights[0, :2] = weights[1, 1] = 0
    with h5py.File(write_problems(tmp_path / "in.h5", {"/": (X, B)}), "r+") as file:
        file["w"] = weights
        file["X"].attrs["_FillValue"] = -999.0
    nspsd(*SOLVE, "--sample-weights", "w", *options, ranks=ranks, code=1)
    summary = read_summary(tmp_path / "out.h5")
    assert list(summary["status"]) == ["optimal", "invalid"]
    assert "row 1, column 0" in summary["message"][1]
    assert_optimal(X[0, :, 2:], B[0, :, 2:], read_dataset(tmp_path / "out.h5", "A")[0])
    assert "1 verified" in nspsd("verify", "in.h5", "out.h5", *options, ranks=ranks, code=1).stdout
