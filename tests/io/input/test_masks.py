"""What a sample of zero weight lacks reads as NaN. Any other sample must be whole."""

import h5py
import numpy as np
import pytest

from support.files import randn
from support.joining import SHAPE, join, statuses, write

LACKING = np.arange(9) % 4 == 1


def marked(path, B):
    with h5py.File(path, "a") as file:
        file["B"] = np.where(LACKING, -999, B)
        file["B"].attrs["_FillValue"] = -999


def joined(path, B):
    """Sample 1 has no source, and that of sample 5 is lost."""
    write(path.with_name("a.h5"), B=B)
    layout = h5py.VirtualLayout(B.shape, "f8")
    for j in set(range(9)) - {1}:
        source = h5py.VirtualSource("lost.h5" if j == 5 else "a.h5", "B", shape=B.shape)
        layout[:, :, j] = source[:, :, j]
    join(path, B=layout)


@pytest.mark.parametrize("store", [marked, joined])
@pytest.mark.parametrize("own", [False, True])
@pytest.mark.parametrize("turned", [{}, {"order": "column", "side": "right"}])
def test_dropped_samples_may_lack_values(read, path, rng, store, own, turned):
    B = randn(rng, 3, *SHAPE)
    store(write(path, X=B[0], w=np.tile(1.0 - LACKING, (3 if own else 1, 1))), B)
    expected = np.where(LACKING, np.nan, B)
    for window in ("0,0,0", "2,3,2"):
        found = read(path, samples="w", window=window, **turned)["/"].B
        np.testing.assert_array_equal(found, expected.swapaxes(1, 2) if turned else expected)


@pytest.mark.parametrize("store, cause", [(marked, "column 5"), (joined, "lost.h5")])
def test_a_needed_sample_gives_the_cause(read, path, rng, store, cause):
    B, w = randn(rng, 3, *SHAPE), np.tile(1.0 - LACKING, (3, 1))
    w[2, 5] = 1
    store(write(path, X=B[0], w=w), B)
    assert cause in read(path, samples="w")["/"].B


def test_a_shared_matrix_leaves_the_choice_to_each_problem(nspsd, read, path, rng):
    B, w = randn(rng, 2, *SHAPE), np.stack([1.0 - LACKING, np.ones(9)])
    marked(write(path, many=B, w=w), B[0])
    found = read(path, x="B", b="many", samples="w")["/"].X
    np.testing.assert_array_equal(found[0], np.where(LACKING, np.nan, B[0]))
    assert statuses(nspsd, path, "--x", "B", "--b", "many", "--sample-weights", "w")[1] == "x"
