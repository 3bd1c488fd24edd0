"""solve --writers: OUT as virtual datasets over a file for each writer."""

import os
import re
import shutil
import signal

import h5py
import numpy as np
import pytest
from test_faults import with_fault
from test_resume import signal_job, start, wait_for  # noqa: F401

from support.build import run
from support.checkpoint import done_slots
from support.files import randn, read_dataset, read_summary, values, write_problems

SOLVE = ["solve", "in.h5", "-o", "out.h5"]
STOPPED = 75


def contents(path):
    """Every dataset with its attributes, but for the effort; and the root's attributes."""
    found = {}

    def note(name, item):
        if isinstance(item, h5py.Dataset) and name not in ["summary/seconds", "summary/iterations"]:
            found[name] = (values(item), dict(item.attrs))

    with h5py.File(path) as file:
        file.visititems(note)
        return found, dict(file.attrs)


def assert_same_result(path, expected):
    """A sweep's point starts from the one before, so answers agree only to their tolerance."""
    (found, attributes), (wanted, wanted_attributes) = contents(path), contents(expected)
    assert found.keys() == wanted.keys()
    assert attributes.keys() == wanted_attributes.keys()
    for name in ["shard", "layout", "input_hash"]:
        assert attributes[name] == wanted_attributes[name]
    for name, (array, marks) in found.items():
        assert marks == wanted[name][1]
        assert array.shape == wanted[name][0].shape
        if array.dtype.kind in "fc":
            np.testing.assert_allclose(array, wanted[name][0], atol=1e-3, rtol=1e-3, err_msg=name)
        else:
            np.testing.assert_array_equal(array, wanted[name][0], err_msg=name)


def assert_solved(folder):
    X, B = (read_dataset(folder / "in.h5", name) for name in "XB")
    A, summary = read_dataset(folder / "out.h5", "A"), read_summary(folder / "out.h5")
    assert set(summary["status"]) == {"optimal"}
    np.testing.assert_allclose(np.linalg.norm(A @ X - B, axis=(-2, -1)), summary["residual"])


@pytest.fixture
def mixed(tmp_path, rng):
    spoilt = randn(rng, 2, 5, 3, 7)
    spoilt[0, 4, 0, 0] = np.nan
    problems = {
        "stack": randn(rng, 2, 7, 4, 9),
        "summary/100%b": randn(rng, 2, 3, 8, complex=True),
        "spoilté": spoilt,
        "misfit": (randn(rng, 3, 4), randn(rng, 2, 5)),
        "wide": randn(rng, 2, 18, 20),
    }
    write_problems(tmp_path / "in.h5", problems)


@pytest.fixture
def stack(tmp_path, rng):
    write_problems(tmp_path / "in.h5", {"/": randn(rng, 2, 9, 3, 8)})


@pytest.mark.usefixtures("mixed")
@pytest.mark.parametrize(
    ("ranks", "writers", "flags"),
    [
        (None, 3, ["--history", "--certificate", "--offset", "--ridge", "0.1,1"]),
        (None, 17, ["--factored", "--order", "column", "--margin", "0,0.1,0.2"]),
        pytest.param(3, 2, ["--mode", "batch"], marks=pytest.mark.mpi),
        pytest.param(2, 3, ["--io", "master"], marks=pytest.mark.mpi),
    ],
)
def test_out_and_its_merge_are_an_ordinary_result(nspsd, tmp_path, ranks, writers, flags):
    plain = nspsd("solve", "in.h5", "-o", "plain.h5", *flags, code=1)
    split = nspsd(*SOLVE, "--writers", writers, *flags, ranks=ranks, code=1)
    assert split.stdout.splitlines()[0] == plain.stdout.splitlines()[0].replace("plain", "out")
    assert split.stdout.count("solves:") == 1
    assert "spoilté[4]" in split.stderr
    (tmp_path / "moved").mkdir()
    for name in ["out.h5", "out.h5.parts"]:
        shutil.move(tmp_path / name, tmp_path / "moved")
    assert_same_result(tmp_path / "moved/out.h5", tmp_path / "plain.h5")
    verdicts = [nspsd("verify", "in.h5", out, code=1) for out in ["moved/out.h5", "plain.h5"]]
    assert len({verdict.stdout.split(": ")[-1] for verdict in verdicts}) == 1
    nspsd("merge", "-o", "one.h5", "moved/out.h5", code=1)
    virtual = contents(tmp_path / "moved/out.h5")
    shutil.rmtree(tmp_path / "moved")
    np.testing.assert_equal(contents(tmp_path / "one.h5"), virtual)
    assert_same_result(tmp_path / "one.h5", tmp_path / "plain.h5")


def test_a_long_summary_is_virtual(nspsd, tmp_path, rng):
    X, B = randn(rng, 2, 20000, 2, 4)
    X[-1] = np.nan
    write_problems(tmp_path / "in.h5", {"é": (X, B)})
    nspsd("solve", "in.h5", "-o", "plain.h5", code=1)
    nspsd(*SOLVE, "--writers", 2, code=1)
    assert_same_result(tmp_path / "out.h5", tmp_path / "plain.h5")
    assert (tmp_path / "out.h5").stat().st_size < 100_000
    (tmp_path / "out.h5.parts/0.h5").unlink()
    assert np.isnan(read_summary(tmp_path / "out.h5")["residual"][:10000]).all()


def test_messages_of_two_encodings_are_joined(nspsd, tmp_path, rng):
    write_problems(tmp_path / "in.h5", {"/": randn(rng, 2, 30000, 1, 2)})
    (tmp_path / "é.h5").write_text("1,2")
    nspsd("solve", "in.h5", "é.h5", "-o", "plain.h5", code=1)
    nspsd(*SOLVE, "é.h5", "--writers", 2, code=1)
    assert_same_result(tmp_path / "out.h5", tmp_path / "plain.h5")


def test_writers_get_even_costs(nspsd, tmp_path, rng):
    """Dealt in turn, all the large problems would go to one writer."""
    sizes = [24, 2, 3] * 6
    write_problems(tmp_path / "in.h5", {f"{i}": randn(rng, 2, n, n) for i, n in enumerate(sizes)})
    nspsd(*SOLVE, "--writers", 3)
    for part in range(3):
        assert list(read_summary(tmp_path / f"out.h5.parts/{part}.h5")["n"]).count(24) == 2
    assert "6 verified" in nspsd("verify", "in.h5", "out.h5.parts/1.h5").stdout


@pytest.mark.usefixtures("stack")
@pytest.mark.parametrize("fault", ["is missing", "has been replaced", "is damaged"])
def test_readers_refuse_a_lost_part_and_resume_restores_it(nspsd, tmp_path, fault):
    nspsd(*SOLVE, "--writers", 3)
    part = tmp_path / "out.h5.parts/1.h5"
    if fault == "is missing":
        part.unlink()
        assert np.isnan(read_dataset(tmp_path / "out.h5", "A")[3:6]).all()
    elif fault == "is damaged":
        os.truncate(part, 2000)
    else:
        nspsd("solve", "in.h5", "-o", "other.h5", "--writers", 3)
        shutil.copy(tmp_path / "other.h5.parts/1.h5", part)
    for command in [["report"], ["verify", "in.h5"], ["merge", "-o", "one.h5"]]:
        assert f"out.h5.parts/1.h5 {fault}" in nspsd(*command, "out.h5", code=2).stderr
    with pytest.raises(ValueError, match=f"out.h5.parts/1.h5 {fault}"):
        pytest.importorskip("nspsd").load_results(tmp_path / "out.h5")
    part.unlink(missing_ok=True)
    assert "tol" in nspsd(*SOLVE, "--writers", 3, "--resume", "--tol", 1e-3, code=2).stderr
    assert "6 of 9 solves are done" in nspsd(*SOLVE, "--writers", 3, "--resume").stderr
    nspsd("verify", "in.h5", "out.h5")


@pytest.mark.usefixtures("stack")
def test_the_guards_cover_the_parts(nspsd, tmp_path):
    out, parts = tmp_path / "out.h5", tmp_path / "out.h5.parts"
    assert "--shard" in nspsd(*SOLVE, "--writers", 2, "--shard", "0/2", code=2).stderr
    nspsd(*SOLVE, "--writers", 3)
    before = out.read_bytes()
    nspsd(*SOLVE, "--writers", 3, "--resume")
    for writers in [1, 2]:
        refusal = nspsd(*SOLVE, "--writers", writers, "--resume", code=2)
        assert f"--writers 3, not {writers}" in refusal.stderr
    for target in ["out.h5", "out.h5.parts/0.h5"]:
        assert "same file" in nspsd("merge", "-o", target, "--force", "out.h5", code=2).stderr
    shutil.copy(tmp_path / "in.h5", parts / "2.h5")
    for writers in [1, 2]:
        nspsd("solve", parts / "2.h5", "-o", "out.h5", "--writers", writers, "--force", code=2)
    assert out.read_bytes() == before

    for parts_are_gone in [False, True]:
        if parts_are_gone:
            shutil.rmtree(parts)
        nspsd(*SOLVE, "--writers", 2, "--force", "--wall-time", 1e-6, code=STOPPED)
        assert not out.exists()
        nspsd(*SOLVE, "--writers", 2, "--resume")
    assert sorted(os.listdir(parts)) == ["0.h5", "1.h5", "writers"]
    out.unlink()
    for writers in [1, 2]:
        assert "holds the work" in nspsd(*SOLVE, "--writers", writers, code=2).stderr
    nspsd(*SOLVE, "--force")
    assert sorted(os.listdir(tmp_path)) == ["in.h5", "out.h5"]
    parts.mkdir()
    (parts / "0.h5").write_text("somebody's")
    assert "in the way" in nspsd(*SOLVE, "--writers", 2, "--force", code=2).stderr


def test_a_problem_must_fit_a_group(nspsd, tmp_path):
    with h5py.File(tmp_path / "in.h5", "w") as file:
        for name in "XB":
            file.create_dataset(name, (3000, 3000), float)[0, 0] = 1
    flags = ["--memory-per-rank", "200M", "--writers"]
    assert "plan for 32 ranks" in nspsd("inspect", "in.h5", "--ranks", 64, *flags, 2).stdout
    for command in [["inspect", "in.h5", "--ranks", 64], SOLVE]:
        assert re.search("--writers 64.*1 rank.*needs", nspsd(*command, *flags, 64, code=2).stderr)
    assert os.listdir(tmp_path) == ["in.h5"]


@pytest.mark.mpi
@pytest.mark.usefixtures("stack")
def test_the_masters_must_share_the_folder(nspsd, tmp_path):
    (tmp_path / "private").mkdir()
    launcher, *one_rank = nspsd.build.launcher(1)
    solve = [nspsd.build.program, "solve", tmp_path / "in.h5", "-o", "out.h5", "--writers", 2]
    words = [launcher, *one_rank, *solve, ":", *one_rank, "env", "-C", "private", *solve]
    assert "rank 1 on" in run(words, cwd=tmp_path, code=2).stderr
    assert sorted(os.listdir(tmp_path)) == ["in.h5", "private"]


@pytest.mark.mpi
def test_a_signal_saves_all_groups(nspsd, tmp_path, rng, start):  # noqa: F811
    write_problems(tmp_path / "in.h5", {"/": randn(rng, 2, 1200, 24, 24)})
    job = start("--writers", 3, ranks=2)
    assert wait_for(job, lambda: done_slots(tmp_path / "out.h5.parts/1.h5.partial"))
    signal_job(job, nspsd.build.program, signal.SIGUSR1)
    assert job.wait(60) == STOPPED
    assert not (tmp_path / "out.h5").exists()
    assert "resuming" in nspsd(*SOLVE, "--writers", 3, "--resume", ranks=4).stderr
    assert_solved(tmp_path)


@pytest.mark.mpi
@pytest.mark.unsanitized
@pytest.mark.parametrize("victim", [0, 1])
def test_a_failure_stops_the_other_group(nspsd, tmp_path, rng, victim):
    write_problems(tmp_path / "in.h5", {"/": randn(rng, 2, 800, 18, 20, complex=True)})
    words = with_fault(nspsd, ["--writers", 2], 2, victim, "lapack", 3)
    assert run(words, cwd=tmp_path, code=3).stderr.count("eigendecomposition") == 1
    assert not list(tmp_path.glob("out.h5.parts/*.h5"))
    nspsd(*SOLVE, "--writers", 2, "--resume", "--block-size", 8)
    assert_solved(tmp_path)


@pytest.mark.mpi
@pytest.mark.unsanitized
@pytest.mark.usefixtures("stack")
@pytest.mark.parametrize(("victim", "first"), [(0, 3), (0, 11), (1, 1), (1, 8)])
def test_a_writer_with_a_full_disk(nspsd, tmp_path, victim, first):
    words = with_fault(nspsd, ["--writers", 2], 2, victim, "write", first)
    assert run(words, cwd=tmp_path, code=3).stderr.count("No space left") == 1
    assert not (tmp_path / "out.h5").exists()
    nspsd(*SOLVE, "--writers", 2, "--resume", "--block-size", 8)
    assert_solved(tmp_path)
