"""A number that was never written is never solved, and spoils only its own problem."""

import h5py
import numpy as np
import pytest
from h5py import h5d, h5p, h5s, h5t

from support.files import randn
from support.joining import SHAPE, statuses, write


@pytest.fixture
def B(path, rng):
    write(path, X=randn(rng, *SHAPE))
    return randn(rng, 5, *SHAPE)


def create(file, chunks, fill_time=h5d.FILL_TIME_IFSET):
    plan = h5p.create(h5p.DATASET_CREATE)
    plan.set_chunk(chunks)
    plan.set_fill_time(fill_time)
    h5d.create(file.id, b"B", h5t.IEEE_F64LE, h5s.create_simple((5, *SHAPE)), plan)
    return file["B"]


@pytest.mark.parametrize(
    "fill_time, expected", [(h5d.FILL_TIME_IFSET, "..x.."), (h5d.FILL_TIME_NEVER, ".xx..")]
)
def test_chunks_that_were_left_out(nspsd, path, B, fill_time, expected):
    with h5py.File(path, "a") as file:
        stored = create(file, (1, 2, 9), fill_time)
        stored[0], stored[1, :2], stored[3], stored[4] = B[0], B[1, :2], 0, B[4]
    assert statuses(nspsd, path) == expected


@pytest.mark.parametrize("compression", [None, "gzip"])
def test_a_matrix_of_zeros_is_told_from_none(nspsd, path, B, compression):
    B[1] = 0
    with h5py.File(path, "a") as file:
        file.create_dataset("B", B.shape, "f8", chunks=(1, *SHAPE), compression=compression)
        file["B"][:3] = B[:3]
    assert statuses(nspsd, path) == "...xx"


def test_a_matrix_in_a_neighbours_chunk(nspsd, path, B):
    with h5py.File(path, "a") as file:
        create(file, (2, *SHAPE))[:3] = B[:3]
    assert statuses(nspsd, path) == "...xx"


@pytest.mark.parametrize("chunks", [None, (5, *SHAPE)])
def test_a_matrix_that_is_all_a_chosen_fill(nspsd, path, B, chunks):
    B[0, :2] = -1
    with h5py.File(path, "a") as file:
        file.create_dataset("B", B.shape, "f8", chunks=chunks, fillvalue=-1)[:4] = B[:4]
    assert statuses(nspsd, path) == "....x"


def test_the_rest_of_a_written_matrix_is_its_fill(read, path, B):
    with h5py.File(path, "a") as file:
        file.create_dataset("B", B.shape, "f8", chunks=(2, 2, 9), fillvalue=7)[:, 2:] = B[:, 2:]
    B[:, :2] = 7
    for window in ("0,0,0", "1,1,2"):
        sets = read(path, window=window)
        np.testing.assert_array_equal(sets["/"].B, B)
        assert "partly written" in sets.warning


def test_weights_that_were_left_out(nspsd, path, B):
    with h5py.File(path, "a") as file:
        file["B"] = B
        file.create_dataset("w", (5, 9), "f8", chunks=(1, 9), fillvalue=1)[:4] = 2
    assert statuses(nspsd, path, "--sample-weights", "w") == "....x"


@pytest.mark.parametrize("prefix", ["${ORIGIN}/raw", "raw"])
def test_raw_files_under_a_prefix(nspsd, path, tmp_path, B, prefix):
    (tmp_path / "raw").mkdir()
    B.ravel()[:50].tofile(tmp_path / "raw/short.bin")
    B[3:].tofile(tmp_path / "raw/whole.bin")
    parts = [("short.bin", 0, B[:2].nbytes), ("lost.bin", 0, B[0].nbytes)]
    with h5py.File(path, "a") as file:
        file.create_dataset("B", B.shape, "f8", external=[*parts, ("whole.bin", 0, B[3:].nbytes)])
    env = {"HDF5_EXTFILE_PREFIX": prefix}
    assert statuses(nspsd, path, env=env) == ".xx.."
    nspsd("solve", path, "-o", "raw/whole.bin", "--force", env=env, code=2)
    np.testing.assert_array_equal(np.fromfile(tmp_path / "raw/whole.bin"), B[3:].ravel())
