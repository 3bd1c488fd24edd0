"""Long stacks of small problems, whose numbers go straight to their place in the summary."""

import resource

import h5py
import numpy as np
import pytest

from support.checkpoint import done_slots, read_records
from support.files import randn, read_dataset, read_summary, write_problems

COUNT = 20_000
INVALID = [0, 9_000, 9_003, COUNT - 1]
SOLVE = ["solve", "in.h5", "-o", "out.h5"]


@pytest.fixture
def stack(tmp_path, rng):
    X, B = randn(rng, 2, COUNT, 2, 6)
    X[INVALID, 0, 0] = np.nan
    write_problems(tmp_path / "in.h5", {"/": (X, B)})
    return X, B


def assert_rows_match_answers(path, X, B):
    summary, A = read_summary(path), read_dataset(path, "A")
    assert list(np.flatnonzero(summary["status"] != "optimal")) == INVALID
    assert all("NaN" in summary["message"][index] for index in INVALID)
    assert np.isnan(A[INVALID]).all()
    np.testing.assert_array_equal(summary["index"], np.arange(COUNT))
    residuals = np.linalg.norm(A @ X - B, axis=(1, 2))
    np.testing.assert_allclose(summary["residual"], residuals, rtol=1e-9)
    np.testing.assert_allclose(summary["norm"], np.linalg.norm(A, axis=(1, 2)), atol=1e-9)
    assert (np.delete(summary["seconds"], INVALID) > 0).all()


def stop_at_the_summary(nspsd, tmp_path):
    """Leaves a checkpoint with every solve: there is room for all but the last kilobytes."""
    nspsd(*SOLVE, code=1)
    room = (tmp_path / "out.h5").stat().st_size - 50_000
    (tmp_path / "out.h5").unlink()
    nspsd(
        *SOLVE, code=3, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    )
    assert len(done_slots(tmp_path / "out.h5.partial")) == COUNT


def test_a_failure_at_the_summary_keeps_the_columns(nspsd, tmp_path, stack):
    stop_at_the_summary(nspsd, tmp_path)
    assert "residual" not in read_records(tmp_path / "out.h5.partial").dtype.names
    nspsd(*SOLVE, "--resume", code=1)
    assert_rows_match_answers(tmp_path / "out.h5", *stack)


def test_parts_merge_into_columns(nspsd, tmp_path, stack):
    for shard in range(3):
        nspsd("solve", "in.h5", "-o", f"{shard}.h5", "--shard", f"{shard}/3", code=1)
    nspsd("merge", "-o", "out.h5", "0.h5", "1.h5", "2.h5", code=1)
    assert_rows_match_answers(tmp_path / "out.h5", *stack)


def test_a_checkpoint_with_other_columns_resumes(nspsd, tmp_path, stack):
    nspsd(*SOLVE, "--wall-time", "1e-9", code=75)
    with h5py.File(tmp_path / "out.h5.partial/answers", "r+") as file:
        file.move("summary/norm", "summary/unknown")
    nspsd(*SOLVE, "--resume", code=1)
    assert "unknown" not in read_summary(tmp_path / "out.h5")
    assert_rows_match_answers(tmp_path / "out.h5", *stack)


@pytest.mark.mpi
@pytest.mark.parametrize("io", ["ranks", "master"])
def test_many_ranks_fill_the_columns(nspsd, tmp_path, stack, io):
    log = nspsd(*SOLVE, "--io", io, ranks=3, code=1).stderr
    assert all(f"[{index}]: invalid" in log for index in INVALID)
    assert_rows_match_answers(tmp_path / "out.h5", *stack)


@pytest.mark.mpi
@pytest.mark.parametrize("order", ["row", "column"])
def test_neighbours_store_what_the_master_would(nspsd, tmp_path, rng, order):
    X, B = randn(rng, 2, 3000, 4, 4) + 1j * randn(rng, 2, 3000, 4, 4)
    X[[5, 1700, 1702], 0, 0] = np.nan
    write_problems(tmp_path / "in.h5", {"a": (X, B), "b": (X.real, B.real)})
    options = ["--ridge", "0.1,1,10", "--offset", "--order", order, "--shard", "1/2"]
    for io in "ranks", "master":
        nspsd("solve", "in.h5", "-o", f"{io}.h5", "--io", io, *options, ranks=3, code=1)
    ours, theirs = (read_summary(tmp_path / f"{io}.h5") for io in ("ranks", "master"))
    for name in ours.keys() - {"seconds"}:
        np.testing.assert_array_equal(ours[name], theirs[name], err_msg=name)
    with h5py.File(tmp_path / "ranks.h5") as first, h5py.File(tmp_path / "master.h5") as second:
        digests = [name for name in first.attrs if "hash" in name or "digest" in name]
        assert digests and all(first.attrs[name] == second.attrs[name] for name in digests)
    for name in "a/A", "a/c", "b/A", "b/c":
        pair = (read_dataset(tmp_path / f"{io}.h5", name) for io in ("ranks", "master"))
        np.testing.assert_array_equal(*pair)
