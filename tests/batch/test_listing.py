"""Finding the problems on several ranks, who reads them, and folders as inputs."""

import os
import re
import shutil

import h5py
import numpy as np
import pytest

from support.build import run
from support.files import randn, read_dataset, read_summary, write_problems
from support.joining import SHAPE, stack, write
from support.judge import assert_all_optimal, assert_optimal

RANKS_READ = "the ranks read for themselves"


def pair(rng, *count):
    return randn(rng, *count, *SHAPE), randn(rng, *count, *SHAPE)


def outcome(nspsd, *words, shared=0, **how):
    """The warnings and errors in their order, and the paths and statuses of the rows.

    At least `shared` sets must have been found by all ranks together.
    """
    out = nspsd.folder / "out.h5"
    done = nspsd("solve", *words, "-o", out, "--force", "--verbose", code=None, **how)
    found = re.search(r"shared the search for (\d+)", done.stderr)
    assert (int(found[1]) if found else 0) >= shared
    lines = [each for each in done.stderr.splitlines() if each.startswith(("warning", "nspsd:"))]
    if done.returncode > 1:
        return done.returncode, lines
    rows = read_summary(out)
    return done.returncode, lines, list(rows["path"]), list(rows["status"])


def on_two_hosts(nspsd, *words, code=0):
    """Rank 0 works in the folder a, and two more ranks in b."""
    launcher = nspsd.build.launcher
    program = [str(nspsd.build.program), "solve", *words, "-o", "out.h5", "--force", "--verbose"]
    here, there = (["env", "-C", name, *program] for name in "ab")
    return run([*launcher(1), *here, ":", *launcher(2)[1:], *there], cwd=nspsd.folder, code=code)


@pytest.fixture
def hosts(tmp_path):
    for name in "ab":
        (tmp_path / name).mkdir()
    return tmp_path / "a", tmp_path / "b"


@pytest.mark.mpi
def test_many_groups_are_listed_as_on_one_rank(nspsd, tmp_path, rng):
    problems = {f"g{k}": pair(rng) for k in range(400)}
    write_problems(tmp_path / "other.h5", {"/": pair(rng)})
    with h5py.File(write_problems(tmp_path / "in.h5", problems), "a") as file:
        file["g350/again"] = file["g20"]
        file["g30/early"] = file["g390"]
        file["g100/up"] = file["/"]
        file["g200/soft"] = h5py.SoftLink("/g5")
        file["g210/outside"] = h5py.ExternalLink("other.h5", "/")
        file["g220/lost"] = h5py.ExternalLink("lost.h5", "/")
        del file["g160/B"], file["g300/B"], file["g310/B"], file["g320/X"]
        file["g310/B"] = "text"
        layout = h5py.VirtualLayout(SHAPE, "f8")
        layout[:] = h5py.VirtualSource("other.h5", "X", shape=SHAPE)
        file.create_virtual_dataset("g320/X", layout)
    alone = outcome(nspsd, "in.h5")
    assert "/g160/X has no B" in alone[1][0]
    assert "first of 2 warnings" in alone[1][0]
    assert outcome(nspsd, "in.h5", ranks=3, shared=250) == alone
    for name in ("g1", "g250", "g399"):
        assert_optimal(*problems[name], read_dataset(tmp_path / "out.h5", f"{name}/A"))
    X = read_dataset(tmp_path / "other.h5", "X")
    assert_optimal(X, problems["g320"][1], read_dataset(tmp_path / "out.h5", "g320/A"))

    with h5py.File(tmp_path / "in.h5", "a") as file:
        file.create_group("g380" + "/d" * 201)
    alone = outcome(nspsd, "in.h5")
    assert alone[0] == 2
    assert outcome(nspsd, "in.h5", ranks=3) == alone


@pytest.mark.mpi
def test_many_files_are_listed_as_on_one_rank(nspsd, tmp_path, rng):
    problems = {f"f{k}": pair(rng) for k in range(40)}
    for k, (name, (X, B)) in enumerate(problems.items()):
        path = write_problems(tmp_path / f"{name}.h5", {"/": (X, B)}, chunks=k % 2 == 0 or None)
        if k % 13 == 0:
            with h5py.File(path, "a") as file:
                file["lone/X"] = X
    (tmp_path / "f33.h5").write_text("1,2\n")
    names = [f"{name}.h5" for name in problems] + ["missing.h5"]
    alone = outcome(nspsd, *names)
    assert sum("has no B" in line for line in alone[1]) == 4
    assert alone[3].count("invalid") == 2
    assert outcome(nspsd, *names, ranks=3, shared=39) == alone
    for name in ("f0", "f21", "f38"):
        assert_optimal(*problems[name], read_dataset(tmp_path / "out.h5", f"{name}/A"))


@pytest.mark.mpi
def test_ranks_read_the_same_files_and_copies_only_if_told(nspsd, hosts, rng):
    a, b = hosts
    X, B = pair(rng, 30)
    (b / "in.h5").symlink_to(write(a / "in.h5", X=X, B=B))
    assert RANKS_READ in on_two_hosts(nspsd, "in.h5").stderr
    (b / "in.h5").unlink()
    shutil.copy2(a / "in.h5", b / "in.h5")
    assert "only rank 0 reads" in on_two_hosts(nspsd, "in.h5").stderr
    assert RANKS_READ in on_two_hosts(nspsd, "in.h5", "--io", "ranks").stderr
    assert_all_optimal(X, B, read_dataset(a / "out.h5", "A"))


@pytest.mark.mpi
def test_another_file_of_the_same_name_size_and_time_is_not_read(nspsd, hosts, rng):
    a, b = hosts
    problems = {f"f{k}": pair(rng) for k in range(4)}
    for name, (X, B) in problems.items():
        times = write(a / f"{name}.h5", X=X, B=B).stat()
        write(b / f"{name}.h5", X=X.T.copy(), B=np.ones(SHAPE).T)
        os.utime(b / f"{name}.h5", ns=(times.st_atime_ns, times.st_mtime_ns))
    names = [f"{name}.h5" for name in problems]
    assert "only rank 0 reads" in on_two_hosts(nspsd, *names).stderr
    for name, (X, B) in problems.items():
        assert_optimal(X, B, read_dataset(a / "out.h5", f"{name}/A"))
    refusal = on_two_hosts(nspsd, *names, "--io", "ranks", code=2).stderr
    for words in (os.uname().nodename, "f0.h5 has other contents", "--io master"):
        assert words in refusal


@pytest.mark.mpi
def test_a_virtual_source_must_be_the_same_everywhere(nspsd, hosts, rng):
    a, b = hosts
    X, B = pair(rng)
    stack(a / "in.h5", **{key: [("kept.h5", key), ("part.h5", key)] for key in "XB"})
    os.link(a / "in.h5", b / "in.h5")
    os.link(write(a / "kept.h5", X=X, B=B), b / "kept.h5")
    write(a / "part.h5", X=X, B=B)
    assert "part.h5 is missing" in on_two_hosts(nspsd, "in.h5").stderr
    assert_optimal(X, B, read_dataset(a / "out.h5", "A")[1])
    (a / "part.h5").rename(b / "part.h5")
    assert "part.h5 exists, but not" in on_two_hosts(nspsd, "in.h5", code=1).stderr


@pytest.mark.mpi
def test_a_lone_problem_concerns_only_rank_0(nspsd, hosts, rng):
    write_problems(hosts[0] / "in.h5", {"/": pair(rng)})
    assert "is missing" not in on_two_hosts(nspsd, "in.h5").stderr


def test_a_folder_stands_for_its_files(nspsd, tmp_path, rng):
    folder = tmp_path / "data"
    (folder / "below").mkdir(parents=True)
    assert "holds no HDF5" in nspsd("inspect", "data", code=2).stderr
    problems = {name: pair(rng) for name in ("p2.nc", "p9", "p10.h5")}
    for name, problem in problems.items():
        write_problems(folder / name, {"/": problem})
    for name in ("notes.txt", "._p2.h5"):
        (folder / name).write_text("no problem")
    for shard in range(2):
        nspsd("solve", "data", "-o", f"data/out.h5.part-{shard}", "--shard", f"{shard}/2")
    nspsd("merge", "data/out.h5.part-0", "data/out.h5.part-1", "-o", "data/out.h5")
    nspsd("solve", "data/", "-o", "data/out.h5", "--force")
    assert list(read_summary(folder / "out.h5")["path"]) == ["/p2", "/p9", "/p10"]
    assert_optimal(*problems["p9"], read_dataset(folder / "out.h5", "p9/A"))
    assert "3 verified" in nspsd("verify", "data", "data/out.h5").stdout
    refusal = nspsd("solve", "data", "-o", "data/p10.h5", "--force", code=2).stderr
    assert "same file as the input" in refusal
