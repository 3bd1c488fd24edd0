"""Every model option, alone and in random combinations, against an interior-point solver.

A model is a dictionary of the program's options. Nothing here transforms the data as the library
does: Clarabel gets the objective as it is written, and so does the judge of our A.
"""

import json
import os
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.linalg import norm

from support.build import ROOT, run
from support.files import randn, read_summary
from support.judge import adjoint, least_eigenvalue

CHOICES = {
    "structure": ["psd"],
    "sign": ["negative"],
    "side": ["right"],
    "margin": [0.05, 0.7],
    "ridge": [0.01, 3.0],
    "sample-weights": ["w"],
    "row-weights": ["diagonal", "L"],
    "holdout": [0.25],
    "inputs": ["U", "U_in_units"],
    "offset": [True],
}
EVERYTHING = {option: values[-1] for option, values in CHOICES.items()}
# name: stack, n, m, rank, complex. Stacks of this size go through the vector lanes.
SHAPES = {
    "wide": ((), 12, 16, 12, False),
    "tall": ((), 11, 4, 4, False),
    "stack": ((2,), 3, 8, 3, False),
    "complex_deficient": ((), 6, 8, 3, True),
    "complex_tall": ((), 9, 4, 4, True),
    "complex_stack": ((2,), 4, 8, 4, True),
}


def single_options():
    models = [{}] + [{option: CHOICES[option][-1]} for option in CHOICES if option != "structure"]
    models += [{"row-weights": "diagonal"}, {"inputs": "U", "offset": True}]
    # The random combinations try the other options with psd.
    with_psd = [model for model in models if model.keys() <= {"margin", "ridge", "row-weights"}]
    return models + [{"structure": "psd", **model} for model in with_psd]


def random_model(seed):
    rng = np.random.default_rng(seed)
    return {
        option: values[rng.integers(len(values))]
        for option, values in CHOICES.items()
        if rng.random() < 0.55
    }


def flags(model):
    return [f"--{name}" if value is True else f"--{name}={value}" for name, value in model.items()]


def model_name(model):
    return " ".join(flags(model)) or "plain"


@pytest.fixture(scope="module")
def clarabel():
    """clarabel(path, model) gives {group: [least objective]}. One process serves all tests."""
    python = run([ROOT / "scripts/bench/peer_python.sh"], timeout=500).stdout.strip()
    command = [python, "-I", Path(__file__).with_name("clarabel_optima.py")]
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, env=environment, text=True, **pipes) as server:

        def ask(path, model, copies=1):
            task = {"path": str(path), "model": model, "copies": copies}
            print(json.dumps(task), file=server.stdin, flush=True)
            return json.loads(server.stdout.readline())

        yield ask


def make_problem(rng, model, stack, n, m, rank, is_complex):
    def draw(*shape):
        return randn(rng, *shape, complex=is_complex)

    X, B = draw(*stack, n, rank) @ draw(*stack, rank, m) / np.sqrt(rank), draw(*stack, n, m)
    data = {"X": X, "B": B}
    if "inputs" in model:  # a complex stack shares them
        U = draw(2, m) if is_complex else draw(*stack, 2, m)
        data |= {"U": U, "U_in_units": U * [[1e7], [1e-7]]}
    if model.get("side") == "right":
        data = {name: M.swapaxes(-1, -2) for name, M in data.items()}
    w = rng.uniform(0.2, 3, m)
    w[1] = 0
    L = 2 * np.eye(n) + draw(n, n) / np.sqrt(2 * n)
    return {**data, "w": w, "L": L, "diagonal": rng.uniform(0.3, 3, n)}


def write(path, problems):
    with h5py.File(path, "w") as file:
        for name, datasets in problems.items():
            file.create_group(name).update(datasets)
    return path


def stored_answers(group, model, point):
    """A, G and c of each problem, whichever way A is stored."""
    if "A" in group:
        A = group["A"][point]
    else:
        Q, M = group["Q"][point], group["M"][point]
        A = Q @ M @ Q.conj().swapaxes(-1, -2)
        A += sign_of(model) * model.get("margin", 0) * np.eye(A.shape[-1])
    parts = {"A": A} | {name: group[name][point] for name in "Gc" if name in group}
    if A.ndim == 2:
        return [parts]
    return [{name: stack[index] for name, stack in parts.items()} for index in range(len(A))]


def sign_of(model):
    return -1 if model.get("sign") == "negative" else 1


def assert_meets_constraint(A, model):
    assert least_eigenvalue(sign_of(model) * A) >= model.get("margin", 0) - 1e-12 * norm(A)
    if model.get("structure") == "psd":
        assert norm(A - adjoint(A)) <= 1e-12 * norm(A)


def recompute(data, index, answer, model):
    """The summary's figures, from their definitions."""
    X, B = (np.reshape(data[name], (-1, *data[name].shape[-2:]))[index] for name in "XB")
    right = model.get("side") == "right"
    A = answer["A"]
    errors = adjoint(X @ A - B) if right else A @ X - B
    if "inputs" in model:
        U = data[model["inputs"]]
        U = U[index] if U.ndim == 3 else U
        errors += adjoint(U @ answer["G"]) if right else answer["G"] @ U
    if model.get("offset"):
        errors += (answer["c"].conj() if right else answer["c"])[:, None]
    n, m = errors.shape
    fitted = round(m * (1 - model.get("holdout", 0)))
    w = data["w"] if "sample-weights" in model else np.ones(m)
    errors = errors * (w > 0)
    L = data[model["row-weights"]] if "row-weights" in model else np.ones(n)
    L = np.diag(L) if L.ndim == 1 else L
    misfit = w[:fitted] @ norm(L @ errors[:, :fitted], axis=0) ** 2
    figures = {
        "objective": misfit + model.get("ridge", 0) * norm(L @ (adjoint(A) if right else A)) ** 2,
        "residual": norm(errors[:, :fitted]),
    }
    return figures | ({"holdout_residual": norm(errors[:, fitted:])} if fitted < m else {})


def assert_agrees(name, data, index, answer, model, theirs):
    """The answer holds one problem's matrices and columns."""
    figures = recompute(data, index, answer, model)
    ours = figures["objective"]
    assert_meets_constraint(answer["A"], model)
    # The floor is for exact fits, whose objective is all rounding.
    assert ours <= theirs * (1 + 1e-7) + 1e-12, name
    # Shows that both solved the same problem. Clarabel only nears an unattained infimum.
    slack = 1e-5 if answer["status"] == "optimal" else 2e-2
    assert theirs <= ours * (1 + slack) + slack, name
    for column, value in figures.items():
        assert answer[column] == pytest.approx(value, rel=1e-6, abs=1e-9), name


def assert_matches(path, problems, model, optima, point=()):
    summary = read_summary(path)
    with h5py.File(path) as file:
        answers = {name: stored_answers(file[name], model, point) for name in problems}
    for name, data in problems.items():
        for index, (answer, theirs) in enumerate(zip(answers[name], optima[name], strict=True)):
            rows = (np.char.strip(summary["path"], "/") == name) & (summary["index"] == index)
            row = np.flatnonzero(rows)[point or 0]
            columns = {column: values[row] for column, values in summary.items()}
            assert_agrees(name, data, index, answer | columns, model, theirs)


def solve(nspsd, model, *more, ranks=None):
    # An unattained infimum must be met more closely than by default to pass the bound of 1e-7.
    options = [*flags(model), "--epsilon=2e-8", *more]
    nspsd("solve", "in.h5", "-o", "out.h5", "--force", *options, ranks=ranks)
    nspsd("verify", "in.h5", "out.h5")
    return nspsd.folder / "out.h5"


def write_all_shapes(folder, rng, model):
    problems = {name: make_problem(rng, model, *shape) for name, shape in SHAPES.items()}
    return write(folder / "in.h5", problems), problems


def has_factored_form(model):
    return not ("ridge" in model and "row-weights" in model)


@pytest.mark.unsanitized
@pytest.mark.parametrize("model", single_options(), ids=model_name)
def test_each_option(nspsd, clarabel, tmp_path, rng, model):
    path, problems = write_all_shapes(tmp_path, rng, model)
    optima = clarabel(path, model)
    assert_matches(solve(nspsd, model), problems, model, optima)
    assert_matches(solve(nspsd, model, "--factored"), problems, model, optima)


@pytest.mark.parametrize("seed", range(9))
def test_random_combinations_on_every_path(nspsd, build, clarabel, tmp_path, seed):
    model = random_model(seed)
    path, problems = write_all_shapes(tmp_path, np.random.default_rng(seed), model)
    optima = clarabel(path, model)
    assert_matches(solve(nspsd, model), problems, model, optima)
    factored = ["--factored"] if has_factored_form(model) else []
    assert_matches(solve(nspsd, model, "--method=fgm", *factored), problems, model, optima)
    if build.mpi:
        on_grid = ["--mode=grid", "--block-size=2", f"--grid={'1x2' if seed % 2 else '2x1'}"]
        spread = [on_grid, on_grid + factored, ["--mode=batch"]][seed % 3]
        assert_matches(solve(nspsd, model, *spread, ranks=2), problems, model, optima)


@pytest.mark.parametrize(
    ("model", "is_complex", "ranks"),
    [
        (EVERYTHING, True, None),
        (random_model(20), False, None),
        (random_model(21), True, None),
        pytest.param({**EVERYTHING, "structure": "nspsd"}, False, 2, marks=pytest.mark.mpi),
    ],
)
def test_streamed(nspsd, clarabel, tmp_path, rng, model, is_complex, ranks):
    """Only a large file streams. Its samples are copies, which Clarabel can take as a factor."""
    small = make_problem(rng, model, (), 6, 12, 6, is_complex)
    copies = 15000 if is_complex else 30000
    optima = clarabel(write(tmp_path / "small.h5", {"p": small}), model, copies)
    axis = 0 if model.get("side") == "right" else 1
    sampled = small.keys() & {"X", "B", model.get("inputs")}
    large = {name: np.repeat(small[name], copies, axis) for name in sampled}
    problems = {"p": {**small, **large, "w": np.repeat(small["w"], copies)}}
    write(tmp_path / "in.h5", problems)
    plan = nspsd("inspect", "in.h5", "--ranks", ranks or 1, *flags(model)).stdout
    assert ("dealt" if ranks else "stream") in plan
    assert_matches(solve(nspsd, model, ranks=ranks), problems, model, optima)


@pytest.mark.unsanitized
@pytest.mark.parametrize("seed", range(8))
def test_a_singular_row_weight_in_python(clarabel, tmp_path, seed):
    library = pytest.importorskip("nspsd")
    rng = np.random.default_rng(seed)
    model = random_model(30 + seed) | {"row-weights": "L" if seed % 2 else "diagonal"}
    model.pop("structure", None)
    problems = {name: make_problem(rng, model, *shape) for name, shape in SHAPES.items()}
    for data in problems.values():
        data["diagonal"][1::3] = 0
        factor = data["L"][:, data["diagonal"] > 0]
        data["L"] = factor @ adjoint(factor) / 4
    optima = clarabel(write(tmp_path / "in.h5", problems), model)
    for name, data in problems.items():
        settings = {key.replace("-", "_"): data.get(value, value) for key, value in model.items()}
        result = library.solve(data["X"], data["B"], **settings)
        assert result.success, result.message
        for index, theirs in enumerate(optima[name]):
            answer = vars(result)
            if result.A.ndim == 3:
                answer = {key: M[index] for key, M in answer.items() if np.ndim(M)}
            assert_agrees(name, data, index, answer, model, theirs)


def test_each_point_of_a_sweep(nspsd, clarabel, tmp_path, rng):
    fixed = {"sign": "negative", "sample-weights": "w", "row-weights": "L", "holdout": 0.25}
    path, problems = write_all_shapes(tmp_path, rng, fixed)
    result = solve(nspsd, fixed, "--ridge=0,0.5", "--margin=0,0.3")
    summary = read_summary(result)
    points = list(zip(summary["ridge"][:4], summary["margin"][:4], strict=True))
    assert sorted(points) == [(0, 0), (0, 0.3), (0.5, 0), (0.5, 0.3)]
    for point, (ridge, margin) in enumerate(points):
        model = {**fixed, "ridge": ridge, "margin": margin}
        assert_matches(result, problems, model, clarabel(path, model), (point,))
