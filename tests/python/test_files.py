"""From Python to the program and back, and the pictures of its results."""

import sys

import h5py
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from nspsd import load_results, write_problems
from nspsd.plot import plot_results, plot_scaling
from support.build import run
from support.files import randn
from support.judge import assert_all_optimal, assert_optimal


@pytest.fixture
def solve(nspsd, tmp_path):
    def write_solve_and_load(problems, *options, code=0):
        write_problems(tmp_path / "in.h5", problems)
        nspsd("solve", "in.h5", "-o", "out.h5", *options, code=code)
        return load_results(tmp_path / "out.h5")

    return write_solve_and_load


def panels(figure):
    figure.canvas.draw()
    return {axes.get_title(): axes for axes in figure.axes}


def test_a_batch_comes_back_by_path_by_row_and_as_a_table(solve, rng):
    names = ["/", "summary", "A", "deep/é"]
    problems = {name: tuple(randn(rng, 2, 4, 6, complex=True)) for name in names}
    stack = tuple(randn(rng, 2, 3, 5, 5))
    results = solve({**problems, "stack": stack, "bad": ([[np.nan]], [[1]])}, code=1)
    for name, (X, B) in problems.items():
        assert_optimal(X, B, results.A(name))
    assert_all_optimal(*stack, results.A("stack"))
    table = pd.DataFrame(results.summary)
    assert table["status"].value_counts().to_dict() == {"optimal": 7, "invalid": 1}
    (row,) = table.query("path == '/stack' and `index` == 2").index
    assert_array_equal(results.A(row), results.A("stack")[2])
    assert results.attributes["structure"] == "nspsd"
    with pytest.raises(ValueError, match="6 groups"):
        results.A()
    with pytest.raises(KeyError, match="absent"):
        results.A("absent")


def test_the_answer_to_a_column_major_file_is_the_right_way_round(solve, rng):
    X, B = randn(rng, 2, 4, 4)
    assert_optimal(X, B, solve([(X.T, B.T)], "--order", "column").A())


def test_rows_of_a_factored_sweep_find_their_matrices(solve, rng):
    X, B = randn(rng, 2, 3, 12, 2)
    results = solve([(X, B)], "--margin", "0,0.5", "--sign", "negative", "--factored")
    whole = results.A()
    assert whole.shape == (2, 3, 12, 12)
    for row, (k, margin) in pd.DataFrame(results.summary)[["index", "margin"]].iterrows():
        k, A = int(k), results.A(row)
        assert_optimal(X[k], -B[k] - margin * X[k], -A - margin * np.eye(12))
        assert_allclose(A, whole[int(margin > 0), k], atol=1e-12)


def test_weights_are_written_beside_x(solve, rng):
    X, B = randn(rng, 2, 3, 6)
    w = rng.uniform(1, 3, 6)
    results = solve({"p": {"X": X, "B": B, "w": w**2}}, "--sample-weights", "w")
    assert_optimal(X * w, B * w, results.A())
    for absent, option in ((results.G, "--inputs"), (results.c, "--offset")):
        with pytest.raises(ValueError, match=option):
            absent()


@pytest.mark.parametrize("order", ["row", "column"])
def test_g_and_c_come_back_by_path_and_by_row(solve, rng, order):
    X, B = randn(rng, 2, 3, 4, 12, complex=True)
    data = {"X": X, "B": B, "U": randn(rng, 3, 2, 12)}
    stored = {name: M.swapaxes(1, 2) if order == "column" else M for name, M in data.items()}
    options = "--inputs", "U", "--offset", "--margin", "0,0.5", "--order", order
    results = solve({"/": stored, "G": stored, "c": stored}, *options)
    assert (results.G("c").shape, results.c("G").shape) == ((2, 3, 4, 2), (2, 3, 4))
    for row, k in enumerate(results.summary["index"]):
        fit = results.A(row) @ X[k] + results.G(row) @ data["U"][k] + results.c(row)[:, None]
        assert np.linalg.norm(fit - B[k]) == pytest.approx(results.summary["residual"][row])


def test_writing_loses_no_file(tmp_path):
    path, good = tmp_path / "in.h5", (np.eye(2), np.eye(2))
    write_problems(path, [good])
    before = path.read_bytes()
    with pytest.raises(FileExistsError):
        write_problems(path, [good])
    with pytest.raises(ValueError, match="problem '1': X has the shape"):
        write_problems(path, [good, (np.eye(2), np.eye(3))], force=True)
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == before


def test_only_results_of_a_known_format_are_loaded(solve, tmp_path):
    results = solve([(np.eye(2), np.eye(2))])
    with pytest.raises(ValueError, match="not a result"):
        load_results(tmp_path / "in.h5")
    with h5py.File(results.path, "r+") as file:
        file.attrs["format_version"] += 1
    with pytest.raises(ValueError, match="newer release"):
        load_results(results.path)


def test_the_picture_of_a_sweep_shows_its_numbers(solve, rng):
    problems = [tuple(randn(rng, 2, 10, 20))]
    results = solve(problems, "--ridge", "0,0.1,1,10", "--holdout", "0.25", "--history")
    drawn = panels(plot_results(results.path))
    assert list(drawn) == ["Convergence", "Sweep of ridge", "Spectrum of A + A*"]
    objective, gap = results.history(0)
    assert_allclose(drawn["Convergence"].lines[0].get_ydata(), (gap / objective)[gap > 0])
    fitted, held, *_ = drawn["Sweep of ridge"].lines
    assert_array_equal(fitted.get_ydata(), results.summary["residual"])
    assert_array_equal(held.get_ydata(), results.summary["holdout_residual"])
    expected = np.linalg.eigvalsh(results.A(0) + results.A(0).T)[::-1]
    assert_allclose(drawn["Spectrum of A + A*"].lines[0].get_ydata(), expected, atol=1e-12)


def test_an_automatic_ridge_is_no_sweep(solve, rng):
    results = solve([tuple(randn(rng, 2, 4, 9))], "--ridge", "auto", "--margin", "0,1")
    assert list(panels(plot_results(results.path))) == ["Sweep of margin", "Spectrum of A + A*"]


def test_the_picture_of_a_batch_counts_statuses_by_size(solve, rng):
    X, B = randn(rng, 2, 5, 3, 4)
    B[1, 0, 0] = np.nan
    results = solve({r"$\no{": (X, B), "large": tuple(randn(rng, 2, 9, 9))}, code=1)
    bars = panels(plot_results(results.path))["Status by size"].containers
    counts = {bar.get_label(): list(bar.datavalues) for bar in bars}
    assert counts == {"optimal": [4, 1], "invalid": [1, 0]}


def test_a_file_with_nothing_solved_still_has_a_picture(solve):
    results = solve([([[np.nan]], [[1]])], "--history", code=1)
    assert "Status by size" in panels(plot_results(results.path))


STUDY = """\
study,mode,ranks,seconds_read,seconds_reduce,seconds_iterate,seconds_complete,seconds_write,\
speedup,efficiency,peak_memory
strong,grid,2,0.1,1,4,0.5,0.1,1.8,0.9,6e7
strong,grid,1,0.1,2,7,1,0.1,1,1,1e8
"""


def test_the_picture_of_a_scaling_study(tmp_path):
    (tmp_path / "study.csv").write_text(STUDY)
    drawn = panels(plot_scaling(tmp_path / "study.csv"))
    assert drawn["Speed-up"].lines[0].get_xydata().tolist() == [[1, 1], [2, 1.8]]
    assert_allclose(drawn["Phases: strong, grid"].containers[2].datavalues, [7, 4])


def test_the_command_draws_or_explains(solve, build, tmp_path):
    def plot(*args, code):
        command = [sys.executable, "-B", "-m", "nspsd", "plot", *args]
        return run(command, cwd=tmp_path, env={"PYTHONPATH": build.folder / "python"}, code=code)

    solve([(np.eye(2), np.eye(2))])
    plot("out.h5", code=0)
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    assert plot("in.h5", code=2).stderr == "nspsd: in.h5 is not a result of nspsd solve\n"
    assert "would replace" in plot("out.h5", "-o", "out.h5", code=2).stderr
