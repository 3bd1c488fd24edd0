"""Every layout and shape gives optimal answers, however the work is spread."""

import re

import h5py
import numpy as np
import pytest

from support.files import randn, read_dataset, read_summary, write_problems
from support.judge import assert_all_optimal, assert_optimal, residual

SPREADS = [
    (None, "ranks", []),
    (3, "master", ["--mode", "batch"]),
    (3, "ranks", ["--mode", "batch"]),
    (2, "ranks", ["--mode", "grid", "--grid", "2x1", "--block-size", "4"]),
    (3, "master", ["--mode", "grid", "--block-size", "5"]),
    (4, "ranks", ["--mode", "grid", "--grid", "2x2", "--block-size", "4"]),
    (4, "master", ["--grid", "1x2", "--block-size", "3"]),
    (4, "ranks", ["--grid", "1x2", "--block-size", "3"]),
]


def assorted_problems(rng):
    low_rank = randn(rng, 13, 4) @ randn(rng, 4, 15)
    return {
        "/": (randn(rng, 3, 12), randn(rng, 3, 12)),
        "/column": (randn(rng, 5), randn(rng, 5)),
        "/complex": randn(rng, 2, 8, 9, complex=True),
        "/deep/low rank": (low_rank, randn(rng, 13, 15)),
        "/mixed": (randn(rng, 6, 7), randn(rng, 6, 7, complex=True)),
        "/shared": (randn(rng, 9, 11), randn(rng, 4, 9, 11)),
        "/stack": (randn(rng, 5, 4, 6), randn(rng, 5, 4, 6)),
        "/tall": (randn(rng, 21, 3), randn(rng, 21, 3)),
        "/zero": (np.zeros((4, 4)), randn(rng, 4, 4)),
    }


def assert_solved(path, problems):
    with h5py.File(path) as file:
        for name, (X, B) in problems.items():
            check = assert_all_optimal if B.ndim == 3 else assert_optimal
            check(X, B, file[name]["A"][()])


@pytest.mark.parametrize(("ranks", "io", "options"), SPREADS)
def test_every_layout(nspsd, tmp_path, rng, ranks, io, options):
    options = [*options, "--io", io]
    problems = assorted_problems(rng)
    write_problems(tmp_path / "in.h5", problems)
    nspsd("solve", "in.h5", "-o", "out.h5", *options, ranks=ranks)
    assert_solved(tmp_path / "out.h5", problems)
    summary = read_summary(tmp_path / "out.h5")
    assert list(dict.fromkeys(summary["path"])) == list(problems)
    assert set(summary["status"]) == {"optimal"}
    assert set(summary["ranks"]) == {ranks if "grid" in options else 2 if "1x2" in options else 1}
    A = read_dataset(tmp_path / "out.h5", "A")
    assert summary["residual"][0] == pytest.approx(residual(*problems["/"], A), rel=1e-12)
    assert "16 verified" in nspsd("verify", "in.h5", "out.h5", *options, ranks=ranks).stdout


@pytest.mark.parametrize("ranks", [None, 3])
def test_a_stack_of_many_bundles_keeps_its_order(nspsd, tmp_path, rng, ranks):
    X = randn(rng, 12000, 2, 5)
    expected = np.eye(2) * np.arange(1, len(X) + 1)[:, None, None] + [[0, 1], [-1, 0]]
    write_problems(tmp_path / "in.h5", {"/": (X, expected @ X)})
    nspsd("solve", "in.h5", "-o", "out.h5", ranks=ranks)
    np.testing.assert_allclose(read_dataset(tmp_path / "out.h5", "A"), expected, atol=1e-7)
    assert (read_summary(tmp_path / "out.h5")["index"] == np.arange(len(X))).all()


@pytest.mark.unsanitized
def test_the_master_of_many_ranks_leaves_bundles_to_the_others(nspsd, tmp_path, rng):
    """From 17 ranks on, it takes a bundle only when no other rank has one."""
    X = randn(rng, 20000, 2, 5)
    expected = np.eye(2) * np.arange(1, len(X) + 1)[:, None, None] + [[0, 1], [-1, 0]]
    problems = assorted_problems(rng)
    write_problems(tmp_path / "in.h5", {**problems, "/many": (X, expected @ X)})
    nspsd("solve", "in.h5", "-o", "out.h5", ranks=18)
    assert_solved(tmp_path / "out.h5", problems)
    np.testing.assert_allclose(read_dataset(tmp_path / "out.h5", "many/A"), expected, atol=1e-6)
    assert set(read_summary(tmp_path / "out.h5")["status"]) == {"optimal"}
    with h5py.File(tmp_path / "out.h5") as file:
        assert file.attrs["ranks"] == 18


@pytest.mark.parametrize(
    ("ranks", "mode", "solving", "verifying"),
    [
        (None, "auto", "auto", "auto"),
        (3, "batch", "master", "ranks"),
        (4, "grid", "ranks", "master"),
    ],
)
def test_matrices_of_several_tiles(nspsd, tmp_path, rng, ranks, mode, solving, verifying):
    """A has more entries than a tile, and the chunks of X and B cut across their rows."""
    problems = {
        "/shared": (randn(rng, 530, 6), randn(rng, 3, 530, 6)),
        "/wide": (randn(rng, 7, 41000), randn(rng, 7, 41000)),
    }
    write_problems(tmp_path / "in.h5", problems, chunks=True)
    options = ["--mode", mode, "--block-size", "200"]
    nspsd("solve", "in.h5", "-o", "out.h5", *options, "--io", solving, ranks=ranks)
    assert_solved(tmp_path / "out.h5", problems)
    nspsd("verify", "in.h5", "out.h5", *options, "--io", verifying, ranks=ranks)


@pytest.mark.parametrize(("ranks", "mode"), [(None, "auto"), (3, "batch"), (2, "grid")])
def test_bad_data_spoils_only_its_own_problem(nspsd, tmp_path, rng, ranks, mode):
    X, B = randn(rng, 4, 5, 6), randn(rng, 4, 5, 6)
    B[1, 2, 3] = np.nan
    X[2, 4, 0] = np.inf
    problems = {"/shapes": (X[0], B[0, :4]), "/shared": (X[0], B), "/stack": (X, B)}
    write_problems(tmp_path / "in.h5", problems)
    run = nspsd("solve", "in.h5", "-o", "out.h5", "--mode", mode, ranks=ranks, code=1)
    assert "5 optimal, 4 invalid" in run.stdout
    assert "in.h5: /stack[2]: invalid" in run.stderr
    summary = read_summary(tmp_path / "out.h5")
    assert list(np.flatnonzero(summary["status"] == "invalid")) == [0, 2, 6, 7]
    assert all(word in summary["message"][6] for word in "B23")
    assert all(word in summary["message"][7] for word in "X40")
    A = read_dataset(tmp_path / "out.h5", "stack/A")
    assert np.isnan(A[1:3]).all()
    assert_all_optimal(X[[0, 3]], B[[0, 3]], A[[0, 3]])
    A = read_dataset(tmp_path / "out.h5", "shared/A")
    assert_all_optimal(X[0], B[[0, 2, 3]], A[[0, 2, 3]])


@pytest.mark.parametrize("ranks", [None, 2])
def test_a_lone_tiny_problem_shows_its_iterations_on_request(nspsd, tmp_path, rng, ranks):
    write_problems(tmp_path / "in.h5", {"/": randn(rng, 2, 4, 6)})
    log = nspsd("solve", "in.h5", "-o", "out.h5", "--verbose", ranks=ranks).stderr
    (iterations,) = read_summary(tmp_path / "out.h5")["iterations"]
    assert len(re.findall(r"^ +\d+ +\d\.\d+e", log, re.MULTILINE)) == iterations > 0


@pytest.mark.parametrize(
    ("ranks", "mode", "io"),
    [(None, "auto", "auto"), (3, "batch", "master"), (3, "batch", "ranks"), (2, "grid", "ranks")],
)
def test_a_failed_checksum_spoils_only_its_own_problem(nspsd, tmp_path, rng, ranks, mode, io):
    """They are spread out, so as to reach more than one rank."""
    X, B = randn(rng, 2, 40, 3, 4)
    path = write_problems(tmp_path / "in.h5", {"/": (X, B)}, chunks=(1, 3, 4), fletcher32=True)
    spoilt = np.arange(40) % 4 == 1
    for matrix in B[spoilt]:
        path.write_bytes(path.read_bytes().replace(matrix.tobytes(), bytes(matrix.nbytes)))
    nspsd("solve", "in.h5", "-o", "out.h5", "--mode", mode, "--io", io, ranks=ranks, code=1)
    summary, A = read_summary(tmp_path / "out.h5"), read_dataset(tmp_path / "out.h5", "A")
    assert list(summary["status"]) == ["invalid" if bad else "optimal" for bad in spoilt]
    assert all("B" in message for message in summary["message"][spoilt])
    assert_all_optimal(X[~spoilt], B[~spoilt], A[~spoilt])
