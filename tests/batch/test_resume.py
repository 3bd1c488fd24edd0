"""Runs that are killed, stopped or short of disk, and then resumed."""

import contextlib
import os
import re
import resource
import signal
import subprocess
import time

import h5py
import numpy as np
import pytest

from support.checkpoint import done_slots, saved_iterations, saved_seconds
from support.files import randn, read_dataset, read_summary, write_problems
from support.judge import assert_all_optimal
from support.ranks import background, descendants, kill_job, wait_for

SOLVE = ["solve", "in.h5", "-o", "out.h5"]
STOPPED = 75


@pytest.fixture
def checkpoint(tmp_path):
    return tmp_path / "out.h5.partial"


@pytest.fixture
def batch(tmp_path, rng):
    """Enough work that a signal arrives in its midst."""
    write_problems(tmp_path / "in.h5", {"/": randn(rng, 2, 600, 24, 24)})


def signal_job(job, program, how):
    """MPICH's launcher may drop the exit code after it forwards a signal, so its ranks get it."""
    if "hydra" not in os.path.realpath(f"/proc/{job.pid}/exe"):
        job.send_signal(how)
        return
    for process in descendants(job):
        with contextlib.suppress(ProcessLookupError, FileNotFoundError):
            if os.path.samefile(f"/proc/{process}/exe", program):
                os.kill(process, how)


@pytest.fixture
def start(nspsd, tmp_path):
    """Starts a solve in the background. What still runs at the test's end is killed."""
    with contextlib.ExitStack() as jobs:

        def start_job(*flags, ranks=None, stderr=subprocess.DEVNULL):
            command = nspsd.command(*SOLVE, *flags, ranks=ranks)
            return jobs.enter_context(background(command, tmp_path, stderr))

        yield start_job


def lock_owner(checkpoint):
    with contextlib.suppress(FileNotFoundError):
        return (checkpoint / "lock").read_bytes()[:136]
    return b""


def assert_finished(tmp_path, kept_seconds):
    """The result is right, and the solves that took these times were not repeated."""
    assert sorted(os.listdir(tmp_path)) == ["in.h5", "out.h5"]
    summary = read_summary(tmp_path / "out.h5")
    assert set(summary["status"]) == {"optimal"}
    assert kept_seconds <= set(summary["seconds"])
    X, B = (read_dataset(tmp_path / "in.h5", name) for name in "XB")
    A = read_dataset(tmp_path / "out.h5", "A")
    np.testing.assert_allclose(np.linalg.norm(A @ X - B, axis=(-2, -1)), summary["residual"])
    some = slice(None, None, len(summary["index"]) // 8 + 1)
    assert_all_optimal(*(M.reshape(-1, *M.shape[-2:])[some] for M in (X, B, A)))


@pytest.mark.mpi
@pytest.mark.unsanitized
@pytest.mark.parametrize(
    ("mode", "count", "n", "other"), [("batch", 600, 24, None), ("grid", 20, 24, 3)]
)
def test_ten_kills_at_random_moments(
    nspsd, tmp_path, rng, start, checkpoint, mode, count, n, other
):
    write_problems(tmp_path / "in.h5", {"/": randn(rng, 2, count, n, n)})
    result, flags = tmp_path / "out.h5", ["--resume", "--mode", mode, "--block-size", 8]
    nspsd(*SOLVE, *flags, ranks=2)
    duration = read_summary(result)["seconds"].sum()
    result.unlink()

    kept, survivals = set(), 0
    for round_, ranks in enumerate([2, other, 2, 3, 2, other, 2, 3, 2, None]):
        former = (lock_owner(checkpoint), b"")
        job = start(*flags, "--io", "master" if round_ % 4 in (1, 2) else "ranks", ranks=ranks)
        wait_for(job, lambda former=former: lock_owner(checkpoint) not in former)
        if round_ % 3 == 0:  # otherwise every kill might come before the first save
            wait_for(job, lambda kept=kept: saved_seconds(checkpoint) - kept)
        else:
            time.sleep(rng.uniform(0, 0.3 * duration))
        kill_job(job)
        assert job.returncode in (0, -signal.SIGKILL)
        if result.exists():
            nspsd("verify", "in.h5", "out.h5")
            nspsd(*SOLVE, "--resume")
            assert_finished(tmp_path, kept)
            result.unlink()
        else:
            assert kept <= saved_seconds(checkpoint)
        kept = saved_seconds(checkpoint)
        survivals += bool(kept)
    assert survivals > 0
    nspsd(*SOLVE, *flags, ranks=2)
    assert_finished(tmp_path, kept)
    nspsd("verify", "in.h5", "out.h5")


@pytest.mark.parametrize(
    ("ranks", "mode", "io"),
    [(None, "auto", "auto"), (2, "batch", "master"), (2, "batch", "ranks"), (2, "grid", "ranks")],
)
def test_a_kill_keeps_what_was_finished(nspsd, tmp_path, rng, start, checkpoint, ranks, mode, io):
    count = 60 if mode == "grid" else 1500
    write_problems(tmp_path / "in.h5", {"/": randn(rng, 2, count, 24, 24)})
    flags = ["--resume", "--verbose", "--mode", mode, "--io", io, "--block-size", 8]
    with start(*flags, ranks=ranks, stderr=subprocess.PIPE) as job:
        first = next(filter(None, (solved_indices(line.decode()) for line in job.stderr)))
        assert wait_for(job, lambda: first <= set(done_slots(checkpoint)))
        kill_job(job)
    kept, seconds = set(done_slots(checkpoint)), saved_seconds(checkpoint)
    assert 0 < len(kept) < count
    assert solved_indices(nspsd(*SOLVE, "--resume", "--verbose").stderr) == set(range(count)) - kept
    assert_finished(tmp_path, seconds)


def solved_indices(log):
    return {int(index) for index in re.findall(r"\[(\d+)\]: optimal", log)}


def stop_midway(start, checkpoint, how=signal.SIGUSR1, flags=()):
    job = start(*flags)
    assert wait_for(job, lambda: done_slots(checkpoint))
    job.send_signal(how)
    assert job.wait(60) == STOPPED


def test_a_resumed_run_keeps_its_duals(nspsd, tmp_path, batch, start, checkpoint):
    stop_midway(start, checkpoint, flags=["--certificate"])
    kept = saved_seconds(checkpoint)
    assert "certificate" in nspsd(*SOLVE, "--resume", code=2).stderr
    nspsd(*SOLVE, "--resume", "--certificate")
    assert_finished(tmp_path, kept)
    assert read_dataset(tmp_path / "out.h5", "dual").any(axis=(1, 2)).all()
    nspsd("verify", "in.h5", "out.h5")


@pytest.mark.parametrize("how", [signal.SIGUSR1, signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_the_run_and_nothing_is_redone(
    nspsd, tmp_path, batch, start, checkpoint, how
):
    stop_midway(start, checkpoint, how)
    assert not (tmp_path / "out.h5").exists()
    kept = saved_seconds(checkpoint)
    nspsd(*SOLVE, "--resume")
    assert_finished(tmp_path, kept)


def test_only_the_same_run_resumes(nspsd, tmp_path, batch, start, checkpoint):
    stop_midway(start, checkpoint)
    kept = saved_seconds(checkpoint)
    error = nspsd(*SOLVE, "--resume", "--tol", "1e-6", "--structure", "psd", code=2).stderr
    assert "tol is 1e-10, not 1e-06" in error
    assert "structure is nspsd, not psd" in error
    assert "shard is all, not 0/2" in nspsd(*SOLVE, "--resume", "--shard", "0/2", code=2).stderr
    assert "give --resume" in nspsd(*SOLVE, code=2).stderr

    original = (tmp_path / "in.h5").read_bytes()
    with h5py.File(tmp_path / "in.h5", "r+") as file:
        file["B"][83, 4, 5] += 1e-9
    assert "input_hash is" in nspsd(*SOLVE, "--resume", code=2).stderr
    (tmp_path / "in.h5").write_bytes(original)
    nspsd(*SOLVE, "--resume", "--threads", 1, "--wall-time", "1h")
    assert_finished(tmp_path, kept)


def test_one_command_serves_before_and_after(nspsd, tmp_path, rng):
    write_problems(tmp_path / "in.h5", {"/": randn(rng, 2, 3, 3), "/bad": ([np.nan], [1.0])})
    nspsd(*SOLVE, "--resume", code=1)
    finished = (tmp_path / "out.h5").read_bytes()
    nspsd(*SOLVE, "--resume", code=1)
    error = nspsd(*SOLVE, "--resume", "--tol", "1e-6", code=2).stderr
    assert "tol is 1e-10, not 1e-06" in error
    assert (tmp_path / "out.h5").read_bytes() == finished
    assert sorted(os.listdir(tmp_path)) == ["in.h5", "out.h5"]


def test_the_old_result_stays_until_the_new_one_is_whole(nspsd, tmp_path, batch, start, checkpoint):
    (tmp_path / "out.h5").write_text("old")
    stop_midway(start, checkpoint, flags=["--force"])
    kept = saved_seconds(checkpoint)
    assert "--force" in nspsd(*SOLVE, "--resume", code=2).stderr
    assert (tmp_path / "out.h5").read_text() == "old"
    nspsd(*SOLVE, "--resume", "--force")
    assert_finished(tmp_path, kept)


@pytest.mark.parametrize("ranks", [None, pytest.param(2, marks=pytest.mark.mpi)])
def test_a_long_solve_continues_from_its_iterate(nspsd, tmp_path, rng, start, checkpoint, ranks):
    U, V = (np.linalg.qr(randn(rng, 40, 40))[0] for _ in range(2))
    X = U * np.geomspace(1, 1e-6, 40) @ V
    B = randn(rng, 40, 40) @ X + 1e-3 * randn(rng, 40, 40)
    write_problems(tmp_path / "in.h5", {"/": (X, B)})
    flags = ["--method", "fgm", "--mode", "grid", "--block-size", 8, "--history", "--resume"]
    job = start(*flags, "--verbose", ranks=ranks, stderr=subprocess.PIPE)
    next(line for line in job.stderr if line.split()[:1] == [b"10"])
    signal_job(job, nspsd.build.program, signal.SIGUSR1)
    job.communicate(timeout=120)
    assert job.returncode == STOPPED
    (reached,) = saved_iterations(checkpoint)
    assert reached >= 10

    nspsd(*SOLVE, *flags)
    (iterations,) = read_summary(tmp_path / "out.h5")["iterations"]
    assert len(read_dataset(tmp_path / "out.h5", "history/gap")) == iterations - reached
    assert_finished(tmp_path, set())


def test_a_long_solve_saves_its_iterate_unasked(tmp_path, rng, start, checkpoint):
    X, B = randn(rng, 2, 200, 200)
    X = X * np.geomspace(1, 1e-10, 200) @ randn(rng, 200, 200)
    write_problems(tmp_path / "in.h5", {"/": (X, B)})
    flags = ["--method", "fgm", "--tol", "1e-300", "--max-iterations", 10**9, "--resume"]
    job = start(*flags)
    assert wait_for(job, lambda: saved_iterations(checkpoint))
    kill_job(job)
    (reached,) = saved_iterations(checkpoint)
    with start(*flags, "--verbose", stderr=subprocess.PIPE) as job:
        first_row = next(line for line in job.stderr if line.startswith(b"    "))
        kill_job(job)
    assert int(first_row.split()[0]) == reached + 1


@pytest.mark.mpi
def test_a_sweep_resumes_between_its_points(nspsd, tmp_path, rng, start, checkpoint):
    write_problems(tmp_path / "in.h5", {"/": randn(rng, 2, 2, 80, 80)})
    sweep = ["--ridge", "log:1e-3:1e3:75"]
    stop_midway(start, checkpoint, flags=sweep)
    kept = saved_seconds(checkpoint)
    nspsd(*SOLVE, *sweep, "--resume", ranks=3)
    assert kept < set(read_summary(tmp_path / "out.h5")["seconds"])
    assert "150 verified" in nspsd("verify", "in.h5", "out.h5").stdout


def test_the_wall_time_stops_the_run(nspsd, tmp_path, batch):
    assert "--resume" in nspsd(*SOLVE, "--wall-time", 0.001, code=STOPPED).stderr
    assert not (tmp_path / "out.h5").exists()
    nspsd(*SOLVE, "--resume")
    assert_finished(tmp_path, set())


def test_a_full_disk(nspsd, tmp_path, rng, checkpoint):
    """A limit on the size of files stands in: it stops first the layout, and then the rows."""
    write_problems(tmp_path / "in.h5", {"/": randn(rng, 2, 8000, 1, 2)})
    kept, stages = set(), []
    for limit in 30_000, 800_000:
        error = nspsd(
            *SOLVE,
            "--resume",
            "--quiet",
            code=3,
            preexec_fn=lambda limit=limit: resource.setrlimit(
                resource.RLIMIT_FSIZE, (limit, limit)
            ),
        ).stderr
        (line,) = error.splitlines()
        assert "out.h5" in line
        assert "File too large" in line
        assert not (tmp_path / "out.h5").exists()
        stages.append(len(done_slots(checkpoint)))
        kept = saved_seconds(checkpoint)
    assert 0 == stages[0] < stages[1] < 8000
    nspsd(*SOLVE, "--resume")
    assert_finished(tmp_path, kept)


def test_a_second_run_cannot_touch_the_first(nspsd, tmp_path, batch, start, checkpoint):
    first = start()
    assert wait_for(first, lambda: done_slots(checkpoint))
    first.send_signal(signal.SIGSTOP)
    kept = saved_seconds(checkpoint)
    error = nspsd(*SOLVE, "--force", "--structure", "psd", code=2).stderr
    assert f"in use by another run (process {first.pid} " in error
    first.send_signal(signal.SIGCONT)
    assert first.wait(120) == 0
    assert_finished(tmp_path, kept)
