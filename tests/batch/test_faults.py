"""One rank stalls, or fails: then the run ends with one message, and is fit to resume."""

import subprocess

import pytest

from support.build import run
from support.checkpoint import done_slots, saved_seconds
from support.files import randn, read_dataset, read_summary, write_problems
from support.judge import assert_all_optimal
from support.ranks import BOTH_READERS, background, each_under, faulty, wait_for

pytestmark = [pytest.mark.mpi, pytest.mark.unsanitized]

SOLVE = ["solve", "in.h5", "-o", "out.h5", "--quiet", "--block-size", 8]
CAUSES = {
    "memory": "memory",
    "lapack": "eigendecomposition",
    "read": "Input/output error",
    "write": "No space left",
}
# The mode, and the shape of the stack.
ROUTES = {
    "bundles": ("batch", 60, 18, 20),
    "whole": ("batch", 6, 18, 20),
    "grid": ("grid", 2, 18, 20),
    "tiles": ("grid", 1, 18, 16000),  # enough for both ranks to read
}


def with_fault(nspsd, flags, ranks, victim, fault, first=1):
    prefixes = [faulty(nspsd.build, fault, first) * (rank == victim) for rank in range(ranks)]
    return each_under(nspsd, prefixes, *SOLVE, *flags)


def only_message(errors):
    (message,) = (line for line in errors.splitlines() if line.startswith("nspsd:"))
    return message


@pytest.mark.parametrize(
    ("fault", "first", "victim", "route", "io"),
    [
        ("memory", 60, 0, "whole", "master"),
        ("memory", 30, 1, "bundles", "master"),
        ("memory", 8, 1, "bundles", "ranks"),
        ("memory", 20, 1, "whole", "ranks"),
        ("memory", 100, 0, "grid", "ranks"),
        ("memory", 8, 1, "grid", "master"),
        ("lapack", 3, 0, "bundles", "master"),
        ("lapack", 3, 1, "whole", "ranks"),
        ("lapack", 3, 1, "grid", "ranks"),
        ("read", 2, 0, "bundles", "master"),
        ("read", 2, 0, "grid", "master"),
        ("read", 2, 1, "bundles", "ranks"),
        ("read", 2, 1, "whole", "ranks"),
        ("read", 1, 1, "tiles", "ranks"),
        ("write", 9, 0, "whole", "master"),
        ("write", 8, 0, "grid", "ranks"),
    ],
)
def test_one_rank_fails(nspsd, tmp_path, rng, fault, first, victim, route, io):
    mode, *shape = ROUTES[route]
    X, B = randn(rng, 2, *shape, complex=True)
    write_problems(tmp_path / "in.h5", {"/": (X, B)})
    command = with_fault(nspsd, ["--mode", mode, "--io", io], 2, victim, fault, first)

    message = only_message(run(command, cwd=tmp_path, code=3, timeout=60).stderr)
    assert CAUSES[fault] in message
    assert message.count("in.h5") <= 1
    assert not (tmp_path / "out.h5").exists()
    nspsd(*SOLVE, "--resume")
    assert_all_optimal(X, B, read_dataset(tmp_path / "out.h5", "A"))


@pytest.mark.parametrize("disk_is_full", [False, True])
def test_a_worker_that_cannot_write_leaves_that_to_the_master(nspsd, tmp_path, rng, disk_is_full):
    X, B = randn(rng, 2, *ROUTES["bundles"][1:], complex=True)
    write_problems(tmp_path / "in.h5", {"/": (X, B)})
    prefixes = [faulty(nspsd.build, "write", 9) * disk_is_full, faulty(nspsd.build, "write", 2)]
    command = each_under(nspsd, prefixes, *SOLVE, "--io", "ranks")
    errors = run(command, cwd=tmp_path, code=3 if disk_is_full else 0, timeout=60).stderr
    if disk_is_full:
        assert CAUSES["write"] in only_message(errors)
        nspsd(*SOLVE, "--resume")
    assert set(read_summary(tmp_path / "out.h5")["status"]) == {"optimal"}
    assert_all_optimal(X, B, read_dataset(tmp_path / "out.h5", "A"))


@pytest.mark.parametrize(
    ("flags", "ranks", "victim"),
    [
        (["--mode", "batch", "--io", "master"], 2, 0),
        (["--mode", "batch", "--io", "ranks"], 2, 0),
        (["--grid", "1x2", "--io", "master"], 4, 0),
        (["--grid", "1x2", "--io", "ranks"], 4, 1),  # the master waits for its neighbour
    ],
)
def test_a_kill_loses_only_the_solve_in_which_the_master_stalls(
    nspsd, tmp_path, rng, flags, ranks, victim
):
    problems = {
        "/large": randn(rng, 2, 3, 220, 220, complex=True),  # each too large for a bundle
        "/small": randn(rng, 2, 9, 5, 5),
    }
    write_problems(tmp_path / "in.h5", problems)
    checkpoint = tmp_path / "out.h5.partial"
    with background(with_fault(nspsd, flags, ranks, victim, "stall"), tmp_path) as job:
        assert wait_for(job, lambda: len(done_slots(checkpoint)) == 11)
    kept = saved_seconds(checkpoint)
    nspsd(*SOLVE, "--resume")
    assert kept < set(read_summary(tmp_path / "out.h5")["seconds"])
    for name, (X, B) in problems.items():
        assert_all_optimal(X, B, read_dataset(tmp_path / "out.h5", f"{name}/A"))


@BOTH_READERS
@pytest.mark.parametrize("mode", ["batch", "grid"])
def test_an_input_changes_during_the_run(nspsd, tmp_path, rng, mode, io):
    """Both ranks stall on their first problem, when most of the others are still unread."""
    path = write_problems(tmp_path / "in.h5", {"/": randn(rng, 2, 400, 18, 20, complex=True)})
    prefixes = 2 * [faulty(nspsd.build, "stall")]
    command = each_under(nspsd, prefixes, *SOLVE, "--mode", mode, "--io", io)
    with background(command, tmp_path, stderr=subprocess.PIPE) as job:
        assert wait_for(job, (tmp_path / "stalled").exists)
        with path.open("r+b") as file:
            file.seek(-8, 2)
            file.write(bytes(8))
        (tmp_path / "go").touch()
        errors = job.communicate(timeout=60)[1].decode()
    assert job.returncode == 3
    assert "in.h5 changed during the run" in only_message(errors)
    assert not (tmp_path / "out.h5").exists()
