"""Files that earlier releases wrote, which every later one must open, merge and resume.

Never regenerate a folder: add one for each release that changes a format. In each, in.h5 is
seeded random data, and the others came from `nspsd solve in.h5` with these options:

    result.h5             none
    part0.h5, part1.h5    --shard 0/2, --shard 1/2
    stopped.h5.partial    --method fgm --history --mode grid, stopped in /slow

From release 1.1 on there are also:

    joined.h5             driven.h5 --inputs U --offset --ridge auto --certificate --writers 2
    long.h5.partial       stack.h5, whose columns lie in place; the disk was full at the summary
"""

import csv
import io
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from support.checkpoint import saved_iterations, saved_seconds
from support.files import read_dataset, read_summary
from support.judge import assert_optimal

RELEASES = sorted(Path(__file__).parent.glob("release-*"))


@pytest.fixture(autouse=True, params=RELEASES, ids=lambda folder: folder.name)
def release(request, tmp_path):
    shutil.copytree(request.param, tmp_path, dirs_exist_ok=True)
    return request.param.name


later_releases = pytest.mark.parametrize(
    "release", RELEASES[1:], indirect=True, ids=lambda folder: folder.name
)


def assert_solved(folder, name):
    summary = read_summary(folder / name)
    assert list(summary["status"]) == ["optimal"] * 3 + ["invalid", "optimal"]
    assert "NaN" in summary["message"][3]
    assert not summary["noisy"].any()
    for path, index in ("complex", ()), ("slow", ()), ("stack", 0), ("stack", 2):
        X, B = (read_dataset(folder / "in.h5", f"{path}/{matrix}")[index] for matrix in "XB")
        assert_optimal(X, B, read_dataset(folder / name, f"{path}/A")[index], tol=1e-9)


def test_the_result_is_reported_and_verified(nspsd, tmp_path):
    rows = csv.DictReader(io.StringIO(nspsd("report", "result.h5", "--csv").stdout))
    residuals = [float(row["residual"]) for row in rows]
    np.testing.assert_array_equal(residuals, read_summary(tmp_path / "result.h5")["residual"])
    assert "4 verified" in nspsd("verify", "in.h5", "result.h5", code=1).stdout


def test_the_parts_merge(nspsd, tmp_path, release):
    nspsd("merge", "-o", "merged.h5", "part0.h5", "part1.h5", code=1)
    assert_solved(tmp_path, "merged.h5")
    summary = read_summary(tmp_path / "merged.h5")
    lacking = release == "release-1.0"
    assert np.isnan([summary["norm"], summary["free_residual"]]).all() == lacking
    assert (summary["hermitian_rank"] == -1).all() == lacking and "ridge" not in summary


def test_an_old_part_merges_with_a_new_one(nspsd, tmp_path):
    nspsd("solve", "in.h5", "-o", "new.h5", "--shard", "1/2", code=None)
    for first, second in ("part0.h5", "new.h5"), ("new.h5", "part0.h5"):
        nspsd("merge", "-o", "merged.h5", first, second, "--force", code=1)
        assert_solved(tmp_path, "merged.h5")


def test_the_checkpoint_resumes(nspsd, tmp_path):
    kept = saved_seconds(tmp_path / "stopped.h5.partial")
    (reached,) = saved_iterations(tmp_path / "stopped.h5.partial")
    nspsd("solve", "in.h5", "-o", "stopped.h5", "--method", "fgm", "--history", "--resume", code=1)
    assert_solved(tmp_path, "stopped.h5")
    summary = read_summary(tmp_path / "stopped.h5")
    assert len(kept) == 3
    assert kept <= set(summary["seconds"])
    new_history = read_dataset(tmp_path / "stopped.h5", "slow/history/gap")
    assert len(new_history) == summary["iterations"][1] - reached
    old_history = read_dataset(tmp_path / "stopped.h5", "stack/history/gap")[0]
    assert np.isfinite(old_history).sum() == summary["iterations"][2] > 0


def names_in(path):
    """The datasets, with their shapes and kinds, and the attributes of the root."""
    with h5py.File(path) as file:
        paths = []
        file.visit(paths.append)
        datasets = (file[name] for name in paths if isinstance(file[name], h5py.Dataset))
        return {(data.name, data.shape, data.dtype.kind) for data in datasets} | set(file.attrs)


def test_a_new_result_has_all_that_the_old_one_had(nspsd, tmp_path):
    nspsd("solve", "in.h5", "-o", "new.h5", code=1)
    assert names_in(tmp_path / "result.h5") <= names_in(tmp_path / "new.h5")


def test_old_work_is_refused_with_another_input(nspsd, tmp_path, release):
    with h5py.File(tmp_path / "in.h5", "r+") as file:
        file["stack/B"][0, 0, 0] += 1
    nspsd("solve", "in.h5", "-o", "new.h5", "--shard", "1/2", code=None)
    assert "another input" in nspsd("merge", "-o", "out.h5", "part0.h5", "new.h5", code=2).stderr
    resume = ["solve", "in.h5", "-o", "stopped.h5", "--method", "fgm", "--history", "--resume"]
    assert "another input" in nspsd(*resume, code=2).stderr
    (tmp_path / "in.h5").unlink()
    cause = "--against" if release == "release-1.0" else "another input"
    assert cause in nspsd("merge", "-o", "out.h5", "part0.h5", "new.h5", code=2).stderr


@later_releases
def test_a_result_in_parts_verifies_and_merges(nspsd, tmp_path):
    assert "6 verified" in nspsd("verify", "driven.h5", "joined.h5").stdout
    nspsd("merge", "-o", "one.h5", "joined.h5")
    X, B, U = (read_dataset(tmp_path / "driven.h5", name) for name in "XBU")
    A, G, c = (read_dataset(tmp_path / "one.h5", name) for name in "AGc")
    residuals = np.linalg.norm(A @ X + G @ U + c[..., None] - B, axis=(1, 2))
    np.testing.assert_allclose(read_summary(tmp_path / "one.h5")["residual"], residuals)


@later_releases
def test_a_checkpoint_with_columns_in_place_resumes(nspsd, tmp_path):
    shutil.unpack_archive(tmp_path / "long.h5.partial.tar.xz", tmp_path)
    assert "8400 of 8400" in nspsd("solve", "stack.h5", "-o", "long.h5", "--resume").stderr
    X, B = (read_dataset(tmp_path / "stack.h5", name) for name in "XB")
    residuals = np.linalg.norm(read_dataset(tmp_path / "long.h5", "A") @ X - B, axis=(1, 2))
    np.testing.assert_allclose(read_summary(tmp_path / "long.h5")["residual"], residuals)
