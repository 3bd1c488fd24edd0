"""Which ranks open an input, and how much of it each reads, as the kernel sees it."""

import ctypes
import os
import re
import shutil

import numpy as np
import pytest

from support.build import run
from support.checkpoint import done_slots
from support.files import randn, read_dataset, write_problems
from support.judge import assert_all_optimal, assert_optimal
from support.ranks import BOTH_READERS, background, each_under, faulty, wait_for

pytestmark = pytest.mark.mpi

SOLVE = ["solve", "in.h5", "-o", "out.h5", "--quiet"]
IN_OPEN = 0x20


def watch_opens(path):
    """A stream that has something to read once the file has been opened."""
    libc = ctypes.CDLL(None)
    events = libc.inotify_init1(os.O_NONBLOCK | os.O_CLOEXEC)
    assert libc.inotify_add_watch(events, bytes(path), IN_OPEN) >= 0
    return open(events, "rb", buffering=0)


@pytest.mark.parametrize(
    ("io", "flags"), [("master", []), ("master", ["--mode", "grid"]), ("ranks", [])]
)
def test_the_others_open_an_input_only_to_read_it(nspsd, tmp_path, rng, io, flags):
    """They run in another folder, where they would find a copy."""
    X, B = randn(rng, 2, 40, 18, 20)
    elsewhere = tmp_path / "elsewhere"
    elsewhere.mkdir()
    shutil.copy2(write_problems(tmp_path / "in.h5", {"/": (X, B)}), elsewhere)
    prefixes = [[], *2 * [["env", "-C", elsewhere]]]
    with watch_opens(elsewhere / "in.h5") as opens:
        run(each_under(nspsd, prefixes, *SOLVE, "--io", io, *flags), cwd=tmp_path)
        assert bool(opens.read(4096)) == (io == "ranks")
    assert_all_optimal(X, B, read_dataset(tmp_path / "out.h5", "A"))


def counting(rank):
    """A shell's count of bytes takes in those of the commands that it has run."""
    return ["sh", "-c", f'"$@" && cat /proc/$$/io >io.{rank}', "sh"]


def shares_read(folder, ranks):
    """What each rank has read from any file, over the size of the input."""
    counts = [
        re.search(r"rchar: (\d+)", (folder / f"io.{rank}").read_text()) for rank in range(ranks)
    ]
    return np.array([int(count[1]) for count in counts]) / (folder / "in.h5").stat().st_size


@pytest.mark.unsanitized
@BOTH_READERS
def test_the_master_reads_for_the_others_only_if_told_to(nspsd, tmp_path, rng, io):
    """It stalls on a complex problem until the others have solved all the rest."""
    problems = {
        "/bundled": randn(rng, 2, 4000, 4, 40),
        "/held": randn(rng, 2, 3, 220, 220, complex=True),
        "/whole": randn(rng, 2, 3, 8, 40_000),
    }
    write_problems(tmp_path / "in.h5", problems)
    prefixes = [counting(0) + faulty(nspsd.build, "stall"), counting(1)]
    command = each_under(nspsd, prefixes, *SOLVE, "--mode", "batch", "--io", io)
    with background(command, tmp_path) as job:
        assert wait_for(job, lambda: len(done_slots(tmp_path / "out.h5.partial")) == 4005)
        (tmp_path / "go").touch()
        assert job.wait(60) == 0
    master, worker = shares_read(tmp_path, 2)
    assert (master < 0.25 and worker > 0.9) if io == "ranks" else (master >= 1 and worker < 0.1)


@pytest.mark.unsanitized
@pytest.mark.parametrize(
    ("shape", "flags"),
    [((40, 20_000), ["--mode", "grid"]), ((4, 540_004), [])],
    ids=["grid", "stream"],
)
def test_the_ranks_share_the_reading_of_one_problem(nspsd, tmp_path, rng, shape, flags):
    X, B = randn(rng, 2, *shape)
    write_problems(tmp_path / "in.h5", {"/": (X, B)})
    prefixes = [counting(rank) for rank in range(3)]
    run(each_under(nspsd, prefixes, *SOLVE, "--io", "ranks", *flags), cwd=tmp_path)
    shares = shares_read(tmp_path, 3)
    assert np.sort(shares)[1] > 0.25 and shares.max() < 0.75
    assert_optimal(X, B, read_dataset(tmp_path / "out.h5", "A"))
