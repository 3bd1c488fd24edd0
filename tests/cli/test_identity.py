"""A run hashes only what it solves, and merge and --resume still notice a changed input."""

import os
import shutil
import subprocess
import time

import h5py
import numpy as np
import pytest

from support.checkpoint import done_slots, saved_iterations
from support.files import randn, read_dataset, write_problems

OTHER_VALUES = "the problems that were solved have other values now"


def input_hash(path):
    with h5py.File(path) as file:
        return file.attrs["input_hash"]


def change(path, name, where, keep_time=False):
    """One bit, of an entry that the sample does not cover."""
    before = os.stat(path)
    with h5py.File(path, "r+") as file:
        file[name][where] = np.nextafter(file[name][where], np.inf)
    if keep_time:
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def solve_part(nspsd, name, shard, *words):
    nspsd("solve", name, "-o", f"part{shard}.h5", "--shard", f"{shard}/2", *words, code=1)


def merge(nspsd, *words, code=1):
    return nspsd("merge", "-o", "out.h5", "--force", "part0.h5", "part1.h5", *words, code=code)


@pytest.fixture
def stack(tmp_path, rng):
    """2 MB, of which one problem in each half is invalid."""
    X, B = randn(rng, 2, 40, 2, 1600)
    X[[3, 33], 1, 700] = np.nan
    write_problems(tmp_path / "in.h5", {"/": (X, B)})
    return tmp_path / "in.h5"


@pytest.mark.parametrize("side", ["left", "right"])
def test_the_hash_is_the_same_however_the_work_is_cut(nspsd, build, tmp_path, rng, side):
    def turned(matrices):
        return matrices if side == "left" else np.swapaxes(matrices, -1, -2)

    with h5py.File(tmp_path / "in.h5", "w") as file:
        for name, X, B in [
            ("shared", randn(rng, 5, 23), randn(rng, 3, 5, 23, complex=True)),
            ("stack", *randn(rng, 2, 2, 7, 11)),
            ("long", *randn(rng, 2, 3, 100_000)),
        ]:
            file[f"{name}/X"], file[f"{name}/B"] = turned(X), turned(B)
            file[f"{name}/w"] = rng.uniform(1, 2, X.shape[-1])
            file[f"{name}/L"] = rng.uniform(1, 2, X.shape[-2])
    solve = ["solve", "in.h5", "-o", "out.h5", "--side", side, "--ridge", "0.1,1"]
    solve += ["--sample-weights", "w", "--row-weights", "L"]
    nspsd(*solve)
    wanted = input_hash(tmp_path / "out.h5")
    ways = {
        "left": [(3, "--io", "master"), (4, "--io", "ranks", "--grid", "2x2", "--block-size", 3)],
        "right": [(3, "--io", "ranks"), (2, "--io", "master", "--mode", "grid", "--block-size", 2)],
    }
    for ranks, *words in ways[side] if build.mpi else []:
        nspsd(*solve, "--force", *words, ranks=ranks)
        assert input_hash(tmp_path / "out.h5") == wanted, words
    os.utime(tmp_path / "in.h5")
    nspsd(*solve, "--resume")
    for name in "long/X", "shared/w", "stack/L":
        original = (tmp_path / "in.h5").read_bytes()
        with h5py.File(tmp_path / "in.h5", "r+") as file:
            file[name][...] = file[name][()][::-1]
        assert OTHER_VALUES in nspsd(*solve, "--resume", code=2).stderr
        (tmp_path / "in.h5").write_bytes(original)


def test_a_shard_reads_little_but_its_own_problems(nspsd, tmp_path, rng):
    def bytes_read():
        with open("/proc/self/io") as counts:  # includes the children that have ended
            return int(counts.readline().split()[1])

    if not os.path.exists("/proc/self/io"):
        pytest.skip("this kernel does not count reads")
    costs = []
    for count in 1, 200:
        write_problems(tmp_path / "in.h5", {"/": randn(rng, 2, count, 2, 3200)})
        before = bytes_read()
        nspsd("solve", "in.h5", "-o", "out.h5", "--force", "--shard", "0/200")
        costs.append(bytes_read() - before)
    assert costs[1] - costs[0] < 0.05 * os.path.getsize(tmp_path / "in.h5")


def test_a_change_between_two_parts(nspsd, stack):
    solve_part(nspsd, "in.h5", 0)
    change(stack, "B", (7, 1, 900))
    solve_part(nspsd, "in.h5", 1)
    assert "changed between the runs of part0.h5 and part1.h5" in merge(nspsd, code=2).stderr
    error = merge(nspsd, "--against", "in.h5", code=2).stderr
    assert "part0.h5 does not fit" in error and OTHER_VALUES in error
    assert not stack.with_name("out.h5").exists()
    solve_part(nspsd, "in.h5", 0, "--force")
    merge(nspsd)


def test_a_change_whose_time_was_set_back(nspsd, stack):
    solve_part(nspsd, "in.h5", 0)
    change(stack, "B", (7, 1, 900), keep_time=True)
    solve_part(nspsd, "in.h5", 1)
    assert OTHER_VALUES in merge(nspsd, code=2).stderr
    stack.unlink()
    assert "changed between" in merge(nspsd, code=2).stderr


def test_a_touched_input_merges_once_it_is_checked(nspsd, stack, tmp_path):
    solve_part(nspsd, "in.h5", 0)
    os.utime(stack, (1, 1))
    solve_part(nspsd, "in.h5", 1)
    assert "--against" in merge(nspsd, code=2).stderr
    merge(nspsd, "--against", "in.h5")
    nspsd("solve", "in.h5", "-o", "whole.h5", code=1)
    assert input_hash(tmp_path / "out.h5") == input_hash(tmp_path / "whole.h5")
    nspsd("solve", "in.h5", "-o", "out.h5", "--resume", code=1)


def test_parts_from_copies(nspsd, stack, tmp_path, rng):
    copy = shutil.copy(stack, tmp_path / "copy.h5")
    solve_part(nspsd, "in.h5", 0)
    change(copy, "X", (25, 0, 900))
    solve_part(nspsd, "copy.h5", 1)
    (tmp_path / "elsewhere").mkdir()
    command = nspsd.command("merge", "-o", "out.h5", "../part0.h5", "../part1.h5")
    away = {"cwd": tmp_path / "elsewhere", "capture_output": True, "text": True}
    assert "part1.h5 does not fit" in subprocess.run(command, check=False, **away).stderr

    shutil.copy(stack, copy)
    solve_part(nspsd, "copy.h5", 1, "--force")
    assert "warning" not in subprocess.run(command, check=False, **away).stderr
    assert (tmp_path / "elsewhere/out.h5").exists()
    stack.unlink()
    copy.unlink()
    assert "copies of the input that are gone" in merge(nspsd).stderr

    write_problems(copy, {"/": randn(rng, 2, 40, 2, 1600)})
    nspsd("solve", "copy.h5", "-o", "part1.h5", "--shard", "1/2", "--force")
    copy.unlink()
    assert "another input" in merge(nspsd, code=2).stderr


def test_a_mended_problem_is_a_change(nspsd, stack):
    solve_part(nspsd, "in.h5", 0)
    with h5py.File(stack, "r+") as file:
        file["X"][3, 1, 700] = 1
    solve = ["solve", "in.h5", "-o", "part0.h5", "--shard", "0/2", "--resume"]
    assert "problem 3 of / in in.h5 was invalid" in nspsd(*solve, code=2).stderr


def stop_when(nspsd, tmp_path, words, condition):
    with subprocess.Popen(nspsd.command(*words), cwd=tmp_path, stderr=subprocess.DEVNULL) as job:
        while job.poll() is None and not condition():
            time.sleep(0.002)
        job.terminate()
    assert job.returncode == 75


# A part, as a whole run of this size on one rank would hash every byte.
RESUME = ["solve", "in.h5", "-o", "out.h5", "--shard", "0/1", "--resume"]


def test_a_resume_checks_the_finished_problems(nspsd, tmp_path, rng):
    path, checkpoint = tmp_path / "in.h5", tmp_path / "out.h5.partial"
    write_problems(path, {"/": randn(rng, 2, 600, 24, 24)})
    stop_when(nspsd, tmp_path, RESUME, lambda: done_slots(checkpoint))
    done = done_slots(checkpoint)
    original = path.read_bytes()
    change(path, "B", (done[-1], 4, 5), keep_time=True)
    assert "another input" in nspsd(*RESUME, code=2).stderr
    assert done_slots(checkpoint) == done

    path.write_bytes(original)
    assert "saved solves match" in nspsd(*RESUME).stderr
    nspsd("solve", "in.h5", "-o", "whole.h5")
    assert input_hash(tmp_path / "out.h5") == input_hash(tmp_path / "whole.h5")
    A, whole = (read_dataset(tmp_path / name, "A") for name in ("out.h5", "whole.h5"))
    np.testing.assert_allclose(A, whole, atol=1e-6)


def test_a_resume_checks_the_problem_of_a_saved_iterate(nspsd, tmp_path, rng):
    path, checkpoint = tmp_path / "in.h5", tmp_path / "out.h5.partial"
    X, B = randn(rng, 2, 200, 200)
    write_problems(path, {"/": (X * np.geomspace(1, 1e-4, 200)[:, None], B)})
    slow = [*RESUME, "--mode", "grid", "--method", "fgm", "--tol", 0, "--max-iterations", 10**9]
    for limit in 0.3, 1, 5:
        if not saved_iterations(checkpoint):
            nspsd(*slow, "--wall-time", limit, code=75)
    os.utime(path)
    assert "saved solves match" in nspsd(*slow, "--wall-time", 1e-6, code=75).stderr
    change(path, "B", (7, 90))
    assert OTHER_VALUES in nspsd(*slow, "--wall-time", 1e-6, code=2).stderr
