"""The planner, as inspect shows it and as a run follows it."""

import re

import h5py
import pytest

from support.files import randn, read_dataset, read_summary, write_problems
from support.judge import assert_all_optimal, assert_optimal


@pytest.fixture(autouse=True)
def remove_the_holes(tmp_path):
    yield
    (tmp_path / "in.h5").unlink()


def declare(path, shapes):
    """Datasets with one entry written. The rest is a hole in the file, and takes no room."""
    with h5py.File(path, "w") as file:
        for name, shape in shapes.items():
            for matrix in "XB":
                data = file.create_dataset(f"{name}/{matrix}", shape, "f8")
                data[(0,) * len(shape)] = 1


def plan(nspsd, ranks, *options, memory="64G"):
    text = nspsd("inspect", "in.h5", "--ranks", ranks, "--memory-per-rank", memory, *options).stdout
    rows = re.findall(r"^(/\S*) +(\d+) +(\S+) +(\w+) +(\S+) ", text.split("plan for")[1], re.M)
    return {
        path: {"ranks": int(count), "grid": grid, "loading": loading, "method": method}
        for path, count, grid, loading, method in rows
    }


def predicted_bytes(nspsd, *options):
    text = nspsd("inspect", "in.h5", *options).stdout
    return int(re.search(r"memory per rank: .*\((\d+) bytes\)", text)[1])


def test_inspect_lists_the_problems(nspsd, tmp_path, rng):
    X = randn(rng, 3, 7)
    problems = {"/a": (X, X), "/b": (X, randn(rng, 5, 3, 7, complex=True)), "/c": (X, X.T)}
    write_problems(tmp_path / "in.h5", problems)
    listing = nspsd("inspect", "in.h5").stdout
    assert re.search(r"/a +1 +3 +7 +real +single +row", listing)
    assert re.search(r"/b +5 +3 +7 +complex +shared X", listing)
    assert re.search(r"/c .*invalid", listing) and "--order" in listing
    listing = nspsd("inspect", "in.h5", "--order", "column", "--select", "/a").stdout
    assert re.search(r"/a +1 +7 +3 .* column", listing) and "/b" not in listing


@pytest.mark.mpi
def test_huge_problems_share_the_ranks_with_small_ones(nspsd, tmp_path):
    declare(tmp_path / "in.h5", {"huge": (2, 6000, 6000), "small": (10000, 20, 20)})
    assert [plan(nspsd, ranks)["/huge"]["ranks"] for ranks in (1, 2, 4, 9)] == [1, 1, 2, 4]
    assert plan(nspsd, 9)["/small"] == {
        "ranks": 1,
        "grid": "-",
        "loading": "bundles",
        "method": "auto",
    }
    assert plan(nspsd, 9, "--mode", "batch")["/huge"]["ranks"] == 1
    assert plan(nspsd, 9, "--mode", "grid")["/small"]["grid"] == "3x3"


@pytest.mark.mpi
def test_memory_decides_the_ranks_and_then_the_method(nspsd, tmp_path):
    declare(tmp_path / "in.h5", {"p": (64, 4000, 4000)})
    alone = predicted_bytes(nspsd, "--ranks", 1, "--memory-per-rank", "64G")
    assert plan(nspsd, 8, memory=alone + 1)["/p"]["ranks"] == 1
    assert plan(nspsd, 8, memory=alone - 1)["/p"]["ranks"] == 2
    lean = predicted_bytes(nspsd, "--ranks", 1, "--memory-per-rank", "64G", "--method", "admm")
    assert plan(nspsd, 1, memory=lean)["/p"]["method"] == "admm"
    nspsd("inspect", "in.h5", "--ranks", 1, "--memory-per-rank", lean - 1, code=2)


@pytest.mark.mpi
def test_sub_grids_leave_no_ranks_idle(nspsd, tmp_path):
    declare(tmp_path / "in.h5", {"p": (64, 4000, 4000)})
    memory = predicted_bytes(nspsd, "--ranks", 6, "--mode", "grid", "--memory-per-rank", "64G") + 1
    sizes = [plan(nspsd, ranks, memory=memory)["/p"]["ranks"] for ranks in (10, 12, 16)]
    assert sizes == [10, 6, 8]


@pytest.mark.mpi
@pytest.mark.parametrize(("n", "memory", "cause"), [(8000, "1G", "GiB"), (60000, "9T", "32-bit")])
def test_a_refusal_names_the_ranks_that_would_do(nspsd, tmp_path, n, memory, cause):
    declare(tmp_path / "in.h5", {"p": (n, n)})
    refusal = nspsd("solve", "in.h5", "-o", "out.h5", "--memory-per-rank", memory, code=2).stderr
    assert cause in refusal and refusal.count("\n") == 1
    enough = int(re.search(r"grid of (\d+)", refusal)[1])
    assert plan(nspsd, enough, memory=memory)["/p"]["ranks"] == enough
    nspsd("inspect", "in.h5", "--ranks", enough - 1, "--memory-per-rank", memory, code=2)


def test_slurm_limits_the_memory(nspsd, tmp_path):
    declare(tmp_path / "in.h5", {"p": (3000, 3000)})
    run = nspsd("solve", "in.h5", "-o", "out.h5", env={"SLURM_MEM_PER_NODE": 200}, code=2)
    assert "200 MiB of SLURM's limit" in run.stderr


@pytest.mark.mpi
def test_sub_grids_run_beside_single_ranks(nspsd, tmp_path, rng):
    """The master is left over, and serves a sub-grid that it is not in."""
    large = randn(rng, 2, 900, 4), randn(rng, 2, 900, 4)
    small = randn(rng, 300, 9, 12), randn(rng, 300, 9, 12)
    write_problems(tmp_path / "in.h5", {"/large": large, "/small": small})
    memory = predicted_bytes(nspsd, "--ranks", 2, "--mode", "grid") + 1
    nspsd("solve", "in.h5", "-o", "out.h5", "--memory-per-rank", memory, ranks=3)
    assert list(read_summary(tmp_path / "out.h5")["ranks"]) == [2] * 2 + [1] * 300
    assert_optimal(large[0][1], large[1][1], read_dataset(tmp_path / "out.h5", "large/A")[1])
    assert_all_optimal(*small, read_dataset(tmp_path / "out.h5", "small/A"))


@pytest.mark.parametrize(
    ("shape", "ranks", "options", "advice"),
    [
        ((5, 500, 500), 5, (), None),
        ((5, 500, 500), 6, (), "about 5: there are too few problems"),
        ((100, 3, 12), 64, (), "about 1: there are too few problems"),
        ((5, 3000, 3000), 64, ("--mode", "batch"), "about 5: there are too few problems"),
        ((3000, 3000), 4, (), None),
        ((3000, 3000), 512, (), "grids stop gaining"),
        ((1000, 500, 500), 4, ("--mode", "grid"), "about 1: its grids stop gaining"),
        ((100_000, 60, 120), 32, (), None),
        ((100_000, 60, 120), 1024, (), "give --writers 32"),
        ((100_000, 60, 120), 1024, ("--writers", 2), "give --writers 32"),
        ((100_000, 60, 120), 1024, ("--writers", 32), None),
    ],
)
def test_inspect_says_when_ranks_are_too_many(nspsd, tmp_path, shape, ranks, options, advice):
    declare(tmp_path / "in.h5", {"a": shape})
    text = nspsd("inspect", "in.h5", "--ranks", ranks, "--memory-per-rank", "4G", *options).stdout
    lines = [line for line in text.splitlines() if "ranks are more than" in line]
    assert [advice in line for line in lines] == ([True] if advice else [])
