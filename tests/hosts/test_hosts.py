"""Jobs across three hosts, with shared and private files, and a host that dies."""

import os
import re
import shutil
import time

import pytest
from cluster import Cluster

from support.build import run
from support.checkpoint import done_slots, saved_seconds
from support.files import randn, read_dataset, read_summary, write_problems
from support.judge import assert_all_optimal
from support.ranks import faulty, wait_for

pytestmark = pytest.mark.mpi

SHARED = ["solve", "in.h5", "-o", "out.h5", "--block-size", 8]
PRIVATE = ["solve", "local/in.h5", "-o", "local/out.h5", "--block-size", 8]
RANKS_READ, MASTER_READS = "the ranks read for themselves", "rank 0 reads"


@pytest.fixture
def cluster(build, tmp_path):
    if "OpenRTE" not in run([build.launcher(1)[0], "--version"]).stdout:
        pytest.skip("the hosts are made for the launcher of Open MPI 4")
    with Cluster(build, tmp_path) as hosts:
        hosts.boot()
        yield hosts


def make_problems(rng, count=40):
    return {
        "/complex": randn(rng, 2, 2, 20, 24, complex=True),
        "/real": randn(rng, 2, count, 30, 40),
    }


def assert_solved(path, problems):
    for name, (X, B) in problems.items():
        assert_all_optimal(X, B, read_dataset(path, f"{name}/A"))


@pytest.mark.parametrize(
    ("flags", "on", "team"),
    [
        (["--mode", "batch"], [0, 1, 2], 1),
        (["--mode", "grid", "--io", "ranks"], [0, 1, 2], 3),
        (["--grid", "2x1", "--io", "ranks"], [0, 1, 2, 0], 2),
    ],
)
def test_a_shared_file_system(cluster, tmp_path, rng, flags, on, team):
    problems = make_problems(rng, 200 if team == 1 else 2)
    write_problems(tmp_path / "in.h5", problems)
    assert RANKS_READ in cluster(*SHARED, *flags, "--verbose", on=on).stderr
    assert_solved(tmp_path / "out.h5", problems)
    assert set(read_summary(tmp_path / "out.h5")["ranks"]) == {team}


@pytest.mark.unsanitized
def test_sub_grids_that_the_plan_chooses(cluster, nspsd, tmp_path, rng):
    """Across hosts the master has no second thread for MPI, and so stays out of them."""
    problems = {"/large": randn(rng, 2, 2, 900, 4), "/small": randn(rng, 2, 100, 9, 12)}
    write_problems(tmp_path / "in.h5", problems)
    plan = nspsd("inspect", "in.h5", "--ranks", 2, "--mode", "grid").stdout
    memory = int(re.search(r"memory per rank: .*\((\d+) bytes\)", plan)[1]) + 1
    cluster("solve", "in.h5", "-o", "out.h5", "--memory-per-rank", memory, on=[0, 1, 2, 0])
    ranks = read_summary(tmp_path / "out.h5")["ranks"]
    assert set(ranks[:2]) <= {2, 3} and set(ranks[2:]) == {1}
    assert_solved(tmp_path / "out.h5", problems)


def test_a_writer_on_each_host(cluster, nspsd, tmp_path, rng):
    problems = make_problems(rng, 60)
    write_problems(tmp_path / "in.h5", problems)
    cluster(*SHARED, "--writers", 3, on=[0, 1, 2, 0])
    assert_solved(tmp_path / "out.h5", problems)
    nspsd("merge", "-o", "one.h5", "out.h5")
    shutil.rmtree(tmp_path / "out.h5.parts")
    assert_solved(tmp_path / "one.h5", problems)


def test_writers_need_a_shared_folder(cluster, tmp_path, rng):
    """Otherwise OUT would give fill values for the parts that lie on other hosts."""
    write_problems(tmp_path / "in.h5", make_problems(rng, 6))
    done = cluster("solve", "in.h5", "-o", "local/out.h5", "--writers", 3, "--quiet", code=2)
    assert "does not see the folder of local/out.h5" in done.stderr
    assert not (cluster.local(0) / "out.h5").exists()


def place(cluster, files):
    """Gives each host its file as local/in.h5, all with one time of change."""
    for host, file in enumerate(files):
        os.utime(shutil.copy(file, cluster.local(host) / "in.h5"), (1e9, 1e9))


def fetch_result(cluster):
    """HDF5 would resolve the path into the host, and so miss the file."""
    return shutil.copy(cluster.local(0) / "out.h5", cluster.folder)


def assert_refused(cluster):
    errors = cluster(*PRIVATE, "--io", "ranks", "--quiet", code=2).stderr
    (message,) = (line for line in errors.splitlines() if line.startswith("nspsd:"))
    assert "local/in.h5" in message and "--io" in message
    assert not (cluster.local(0) / "out.h5").exists()


def test_an_input_that_only_the_master_has(cluster, tmp_path, rng):
    problems = make_problems(rng, 2)
    place(cluster, [write_problems(tmp_path / "in.h5", problems)])
    assert_refused(cluster)
    assert MASTER_READS in cluster(*PRIVATE, "--mode", "grid", "--verbose").stderr
    assert_solved(fetch_result(cluster), problems)


def test_another_file_of_the_same_name_size_and_time(cluster, tmp_path, rng):
    problems = make_problems(rng, 200)
    ours = write_problems(tmp_path / "ours.h5", problems)
    theirs = write_problems(tmp_path / "theirs.h5", make_problems(rng, 200))
    assert ours.stat().st_size == theirs.stat().st_size
    place(cluster, [ours, ours, theirs])
    assert_refused(cluster)
    assert MASTER_READS in cluster(*PRIVATE, "--verbose").stderr
    assert_solved(fetch_result(cluster), problems)
    cluster("solve", "local/in.h5", "-o", "parts.h5", "--writers", 3, "--quiet", code=2)
    assert not (tmp_path / "parts.h5").exists()


def test_identical_copies_serve_as_one_file(cluster, tmp_path, rng):
    problems = make_problems(rng, 200)
    place(cluster, 3 * [write_problems(tmp_path / "in.h5", problems)])
    assert RANKS_READ in cluster(*PRIVATE, "--io", "ranks", "--verbose").stderr
    assert_solved(fetch_result(cluster), problems)


@pytest.mark.unsanitized
@pytest.mark.parametrize(("victim", "io"), [(2, "ranks"), (0, "master")])
def test_a_host_dies(cluster, build, tmp_path, rng, victim, io):
    """Its rank stalls on a complex problem, so that the run cannot end first."""
    problems = {
        "/large": randn(rng, 2, 3, 220, 220, complex=True),  # each too large for a bundle
        "/small": randn(rng, 2, 60, 18, 20, complex=True),
    }
    write_problems(tmp_path / "in.h5", problems)
    checkpoint, flags = (
        tmp_path / "out.h5.partial",
        [*SHARED, "--mode", "batch", "--io", io, "--resume"],
    )
    job = cluster.start(*flags, on=[0, 1, 2], under={victim: faulty(build, "stall")})
    assert wait_for(job, lambda: (tmp_path / "stalled").exists() and done_slots(checkpoint))
    finished = saved_seconds(checkpoint)
    if victim == 0:  # another host trusts only what has reached the disk, which takes up to 2 s
        time.sleep(2)
    cluster.kill(victim)
    assert job.wait(60) != 0
    assert not (tmp_path / "out.h5").exists()

    cluster(*flags, on=[host for host in range(3) if host != victim])
    assert finished < set(read_summary(tmp_path / "out.h5")["seconds"])
    assert_solved(tmp_path / "out.h5", problems)


@pytest.mark.unsanitized
def test_a_host_dies_under_one_of_two_writers(cluster, build, tmp_path, rng):
    problems = {"/": randn(rng, 2, 200, 18, 20, complex=True)}
    write_problems(tmp_path / "in.h5", problems)
    flags = [*SHARED, "--writers", 2, "--resume"]
    job = cluster.start(*flags, on=[0, 0, 1, 2], under={3: faulty(build, "stall")})
    checkpoint = tmp_path / "out.h5.parts/1.h5.partial"
    assert wait_for(job, lambda: (tmp_path / "stalled").exists() and done_slots(checkpoint))
    finished = saved_seconds(checkpoint)
    cluster.kill(2)
    assert job.wait(60) != 0
    assert not (tmp_path / "out.h5").exists()

    cluster(*flags, on=[0, 1])
    assert finished < set(read_summary(tmp_path / "out.h5")["seconds"])
    assert_solved(tmp_path / "out.h5", problems)
