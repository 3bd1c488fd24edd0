"""Runs whose ranks are started in different ways, and runs in the background."""

import contextlib
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest

BOTH_READERS = pytest.mark.parametrize("io", ["master", "ranks"])


def faulty(build, fault, first=1):
    """The words under which tests/batch/faults.c acts on a rank's calls, from number `first` on."""
    preload = build.folder / "tests/batch/libfaults.so"
    return ["env", f"LD_PRELOAD={preload}", f"FAULT={fault}", f"FAULT_FROM={first}"]


def each_under(nspsd, prefixes, *args):
    """The command for one run, with a rank for each list of words to put before the program."""
    launcher, *one_rank = nspsd.build.launcher(1)
    words = [word for own in prefixes for word in (":", *one_rank, *own, *nspsd.command(*args))]
    return [launcher, *map(str, words[1:])]


def descendants(job):
    """The processes under the job's own; a launcher puts ranks in other groups or sessions."""
    parents = {}
    for process in (int(name) for name in os.listdir("/proc") if name.isdigit()):
        with contextlib.suppress(OSError):
            after_name = Path(f"/proc/{process}/stat").read_bytes().rpartition(b")")[2]
            parents[process] = int(after_name.split()[1])
    family = [job.pid] if job.poll() is None else []
    for member in family:
        family.extend(process for process, parent in parents.items() if parent == member)
    return family[1:]


def kill_job(job):
    others = descendants(job)
    job.kill()
    for process in others:
        with contextlib.suppress(ProcessLookupError):
            os.kill(process, signal.SIGKILL)
    job.wait()


@contextlib.contextmanager
def background(command, folder, stderr=subprocess.DEVNULL):
    """A job that is killed if it outlasts the block."""
    streams = {"stdin": subprocess.DEVNULL, "stderr": stderr}
    with subprocess.Popen(command, cwd=folder, start_new_session=True, **streams) as job:
        try:
            yield job
        finally:
            kill_job(job)


def wait_for(job, condition):
    """False if the job ends first."""
    deadline = time.monotonic() + 90
    while not condition():
        if job.poll() is not None:
            return False
        assert time.monotonic() < deadline
        time.sleep(0.002)
    return True
