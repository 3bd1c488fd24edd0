"""OUT as a user of h5py finds it, and when it may be written at all."""

import os

import h5py
import numpy as np
import pytest

from support.files import randn, read_dataset, read_summary, write_problems
from support.judge import assert_optimal

TEXT = {"path", "status", "message", "method"}
INTEGERS = {"hermitian_rank", "index", "n", "m", "rank", "iterations", "noisy", "ranks"}
REALS = {
    "norm",
    "free_residual",
    "condition",
    "residual",
    "relative_residual",
    "objective",
    "gap",
    "seconds",
}


def pair(rng, *shape, complex=False):
    return randn(rng, *shape, complex=complex), randn(rng, *shape, complex=complex)


@pytest.fixture
def source(tmp_path, rng):
    return write_problems(tmp_path / "in.h5", {"/": pair(rng, 3, 5)})


def test_answers_mirror_the_input_and_rows_are_sorted(nspsd, tmp_path, rng):
    problems = {
        "/p10": pair(rng, 4, 6),
        "/p2": pair(rng, 3, 2, 5, complex=True),
        "/p2/é x": pair(rng, 1, 3, 3),
        "/": pair(rng, 2, 2),
    }
    write_problems(tmp_path / "in.h5", problems)
    nspsd("solve", "in.h5", "-o", "out.h5")

    summary = read_summary(tmp_path / "out.h5")
    assert set(summary) == TEXT | INTEGERS | REALS
    assert all(summary[name].dtype == np.int64 for name in INTEGERS)
    assert all(summary[name].dtype == np.float64 for name in REALS)
    assert list(summary["path"]) == ["/", "/p2", "/p2", "/p2", "/p2/é x", "/p10"]
    assert list(summary["index"]) == [0, 0, 1, 2, 0, 0]
    for path, (X, B) in problems.items():
        A = read_dataset(tmp_path / "out.h5", f"{path}/A")
        assert (A.shape, A.dtype) == ((*X.shape[:-1], X.shape[-2]), X.dtype)
        residuals = np.linalg.norm(A @ X - B, axis=(-2, -1))
        np.testing.assert_allclose(summary["residual"][summary["path"] == path], residuals)
    assert sorted(os.listdir(tmp_path)) == ["in.h5", "out.h5"]


def test_a_long_summary_keeps_its_rare_rows(nspsd, tmp_path, rng):
    X, B = np.abs(pair(rng, 20000, 1, 2))  # so that none gets advice about the sign
    bad = [0, 8191, 8192, 19999]
    B[bad, 0, 1] = np.nan
    write_problems(tmp_path / "in.h5", {"/stack": (X, B), "/tail": pair(rng, 2, 3)})
    nspsd("solve", "in.h5", "-o", "out.h5", code=1)

    summary = read_summary(tmp_path / "out.h5")
    assert list(summary["path"]) == ["/stack"] * 20000 + ["/tail"]
    assert list(summary["n"]) == [1] * 20000 + [2]
    assert list(summary["index"]) == [*range(20000), 0]
    assert list(np.flatnonzero(summary["status"] != "optimal")) == bad
    assert list(np.flatnonzero(summary["message"] != "")) == bad
    assert list(np.flatnonzero(np.isnan(read_dataset(tmp_path / "out.h5", "stack/A")))) == bad


def test_text_is_stored_as_octave_and_netcdf_need_it(nspsd, tmp_path, rng):
    write_problems(tmp_path / "in.h5", {"/": pair(rng, 9000, 1, 2)})
    nspsd("solve", "in.h5", "-o", "out.h5")
    with h5py.File(tmp_path / "out.h5") as file:
        for column in (file["summary"][name] for name in TEXT):
            assert h5py.check_string_dtype(column.dtype).encoding == "ascii"
            fill = column.id.get_create_plist().fill_value_defined()
            assert fill == h5py.h5d.FILL_VALUE_DEFAULT


def test_groups_named_like_our_own_lose_nothing(nspsd, tmp_path, rng):
    groups = {
        "/": "/",
        "/A": "/A_",
        "/summary": "/summary_",
        "/summary/n": "/summary_/n",
        "/summary_": "/summary__",
    }
    problems = {path: pair(rng, 3, 4) for path in groups}
    write_problems(tmp_path / "in.h5", problems)
    nspsd("solve", "in.h5", "-o", "out.h5")
    assert list(read_summary(tmp_path / "out.h5")["path"]) == list(groups)
    for path, group in groups.items():
        assert_optimal(*problems[path], read_dataset(tmp_path / "out.h5", f"{group}/A"))
    nspsd("verify", "in.h5", "out.h5")


def test_attributes_describe_the_run(nspsd, tmp_path, source):
    nspsd("solve", source, "-o", "out.h5", "--tol", "1e-9", "--structure", "psd")
    with h5py.File(tmp_path / "out.h5") as file:
        found = dict(file.attrs)
    assert (found["format_version"], found["tol"], found["structure"]) == (1, 1e-9, "psd")
    assert {"tol", "structure"} <= set(found["binding"].split()) <= set(found)


def test_an_existing_file_needs_force(nspsd, tmp_path, source):
    (tmp_path / "out.h5").write_text("precious")
    assert "--force" in nspsd("solve", source, "-o", "out.h5", code=2).stderr
    assert (tmp_path / "out.h5").read_text() == "precious"
    assert sorted(os.listdir(tmp_path)) == ["in.h5", "out.h5"]
    nspsd("solve", source, "-o", "out.h5", "--force")
    assert read_dataset(tmp_path / "out.h5", "A").shape == (3, 3)


@pytest.mark.parametrize("name", ["in.h5", "./folder/../in.h5", "soft.h5", "hard.h5"])
def test_the_input_is_never_the_output(nspsd, tmp_path, source, name):
    (tmp_path / "folder").mkdir()
    os.symlink("in.h5", tmp_path / "soft.h5")
    os.link(source, tmp_path / "hard.h5")
    before = source.read_bytes()
    assert "same file" in nspsd("solve", "in.h5", "-o", name, "--force", code=2).stderr
    assert source.read_bytes() == before


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("folder", "is a folder"),
        ("pipe", "not a regular file"),
        ("nowhere/out.h5", "No such file"),
        ("in.h5/out.h5", "Not a directory"),
        ("x" * 300, "too long"),
        ("blocked", "in the way"),
    ],
)
def test_a_place_that_cannot_take_a_file(nspsd, tmp_path, source, name, cause):
    (tmp_path / "folder").mkdir()
    (tmp_path / "blocked.partial").touch()
    os.mkfifo(tmp_path / "pipe")
    error = nspsd("solve", source, "-o", name, "--force", code=2).stderr
    assert cause in error
    assert len(error.splitlines()) == 1
