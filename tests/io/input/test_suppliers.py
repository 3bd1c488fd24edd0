"""Every file that supplies data is part of the input: it is guarded, hashed and watched."""

import fcntl
import os
import subprocess
import time

import h5py
import numpy as np
import pytest

from support.build import run
from support.files import randn, read_dataset, read_summary
from support.joining import SHAPE, join, stack, statuses, write
from support.judge import assert_all_optimal

SOLVE = ["solve", "in.h5", "-o", "out.h5"]
STOPPED = 75


@pytest.fixture
def chain(path, tmp_path, rng):
    """B comes by a virtual dataset, two links and another virtual dataset from a raw file."""
    X, B = randn(rng, 2, *SHAPE)
    B.tofile(tmp_path / "raw.bin")
    with h5py.File(tmp_path / "d.h5", "w") as file:
        file.create_dataset("B", SHAPE, "f8", external=[(str(tmp_path / "raw.bin"), 0, B.nbytes)])
    layout = h5py.VirtualLayout(SHAPE, "f8")
    layout[:] = h5py.VirtualSource("d.h5", "B", shape=SHAPE)
    join(tmp_path / "c.h5", B=layout)
    write(tmp_path / "b.h5", B=h5py.ExternalLink("c.h5", "B"))
    write(tmp_path / "a.h5", B=h5py.ExternalLink("b.h5", "B"))
    stack(write(path, X=X), B=[("a.h5", "B")])
    return X, B


@pytest.mark.parametrize("name", ["a.h5", "b.h5", "c.h5", "d.h5", "raw.bin"])
def test_each_file_of_a_chain_counts(nspsd, read, path, tmp_path, chain, name):
    before, contents = read(path), (tmp_path / name).read_bytes()
    before["/"].assert_holds(chain[0], chain[1][None])
    assert "part of the input" in nspsd("solve", path, "-o", name, "--force", code=2).stderr
    assert (tmp_path / name).read_bytes() == contents
    (tmp_path / name).write_bytes(contents + b"more")
    assert read(path).identity != before.identity
    (tmp_path / name).unlink()
    assert read(path)["/"].fault


@pytest.mark.parametrize("swmr", [False, True])
def test_a_writer_has_not_finished(nspsd, read, path, tmp_path, rng, swmr):
    X, B = randn(rng, 2, *SHAPE)
    write(tmp_path / "done.h5", B=B)
    stack(write(path, X=X), B=[("done.h5", "B"), ("busy.h5", "B")])
    link = write(tmp_path / "link.h5", X=X, B=h5py.ExternalLink("busy.h5", "B"))
    with h5py.File(tmp_path / "busy.h5", "w", libver="latest" if swmr else None) as file:
        file.update(X=X, B=B)
        if swmr:
            file.swmr_mode = True
        file.flush()
        assert "still open for writing" in read.refusal(tmp_path / "busy.h5")
        assert "still open for writing" in read(link)["/"].fault
        assert statuses(nspsd, path) == ".x"
        assert "still open for writing" in read_summary(tmp_path / "out.h5")["message"][1]
    assert statuses(nspsd, path) == ".."


def sweep(path, X, B):
    names = [write(path.with_name(f"{k}.h5"), X=X[k], B=B[k]).name for k in range(len(X))]
    stack(path, shape=X.shape[1:], **{role: [(name, role) for name in names] for role in "XB"})


def test_few_open_files_across_a_resume(nspsd, path, tmp_path, rng):
    X, B = randn(rng, 2, 60, *SHAPE)
    sweep(path, X, B)
    limited = ["prlimit", "--nofile=40", *nspsd.command(*SOLVE)]
    run([*limited, "--wall-time", 0.001], cwd=tmp_path, code=STOPPED)
    run([*limited, "--resume"], cwd=tmp_path)
    assert_all_optimal(X, B, read_dataset(tmp_path / "out.h5", "A"))


def test_a_changed_source_does_not_resume(nspsd, tmp_path, chain):
    nspsd(*SOLVE, "--wall-time", 1e-6, code=STOPPED)
    np.ones(SHAPE).tofile(tmp_path / "raw.bin")
    assert "input_hash is" in nspsd(*SOLVE, "--resume", code=2).stderr


@pytest.mark.parametrize("name", ["in.h5", "1.h5"])
def test_a_change_during_the_run_stops_it(nspsd, path, tmp_path, rng, name):
    """A full pipe holds the run at the first line of its log, which follows the hashing."""
    sweep(path, *randn(rng, 2, 2, *SHAPE))
    reading, writing = os.pipe()
    os.write(writing, bytes(fcntl.fcntl(writing, fcntl.F_GETPIPE_SZ)))
    with subprocess.Popen(nspsd.command(*SOLVE), cwd=tmp_path, stderr=writing) as job:
        os.close(writing)
        deadline = time.monotonic() + 60
        while not (tmp_path / "out.h5.partial").exists() and time.monotonic() < deadline:
            time.sleep(0.01)
        with open(tmp_path / name, "ab") as file:
            file.write(b"more")
        with open(reading) as log:
            assert f"{name} changed during the run" in log.read()
    assert job.returncode == 3
    assert not (tmp_path / "out.h5").exists()
