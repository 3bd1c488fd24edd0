"""nspsd.solve, Solver and check: answers, accepted inputs and refusals."""

import os
import signal
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
from numpy.linalg import norm
from numpy.testing import assert_allclose, assert_array_equal

import nspsd
from support.files import randn
from support.judge import adjoint, assert_all_optimal, assert_optimal, least_eigenvalue, residual


def assert_same(A, expected):
    assert norm(A - expected) <= 1e-4 * norm(expected)


@pytest.mark.parametrize("complex", [False, True])
@pytest.mark.parametrize("structure", ["nspsd", "psd"])
def test_the_answer_is_optimal_and_described(rng, structure, complex):
    X, B = randn(rng, 2, 12, 20, complex=complex)
    result = nspsd.solve(X, B, structure=structure, history=True)
    assert_optimal(X, B, result.A, structure)
    assert (result.status, result.success, result.rank) == ("optimal", True, 12)
    assert result.residual == pytest.approx(residual(X, B, result.A))
    assert result.condition == pytest.approx(np.linalg.cond(X))
    assert 0 <= result.gap <= 1e-10 * result.objective
    assert len(result.history.gap) == result.iterations > 0
    assert result.history.objective[-1] == pytest.approx(result.objective)


FORMS = {
    "list": np.ndarray.tolist,
    "int8": lambda M: M.astype(np.int8),
    "float16": lambda M: M.astype(np.float16),
    "longdouble": lambda M: M.astype(np.longdouble),
    "complex64": lambda M: M.astype(np.complex64),
    "big-endian": lambda M: M.astype(">f8"),
    "marked native": lambda M: M.astype(M.dtype.newbyteorder("<")),
    "fortran": np.asfortranarray,
    "reversed": lambda M: M[::-1, ::-1].copy()[::-1, ::-1],
    "strided": lambda M: np.kron(M, np.ones((2, 3)))[::2, ::3],
    "unaligned": lambda M: np.frombuffer(b"?" + M.tobytes(), offset=1).reshape(M.shape),
    "read-only": lambda M: np.frombuffer(M.tobytes()).reshape(M.shape),
    "fractions": lambda M: [[Fraction(value) for value in row] for row in M],
    "sparse": scipy.sparse.csr_matrix,
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_any_type_and_order_gives_the_same_answer(rng, form):
    X, B = rng.integers(-9, 10, (2, 5, 5)).astype(float)
    assert_same(nspsd.solve(form(X), form(B)).A, nspsd.solve(X, B).A)


def test_inputs_are_not_changed(rng):
    X, B, L = randn(rng, 3, 6, 6)
    weights = rng.uniform(1, 2, 6)
    before = [M.copy() for M in (X, B, L, weights)]
    nspsd.solve(X, B, row_weights=L, sample_weights=weights, margin=1, sign="negative")
    nspsd.project(X)
    for now, then in zip((X, B, L, weights), before, strict=True):
        assert_array_equal(now, then)


def test_a_vector_is_one_sample_on_either_side(rng):
    x, b = randn(rng, 2, 4)
    assert_optimal(x, b, nspsd.solve(x, b).A)
    assert_optimal(x, b, nspsd.solve(x, b, side="right").A.T)


def test_model_options_reach_the_library(rng):
    X, B = randn(rng, 2, 5, 12, complex=True)
    w, d, eye = rng.uniform(1, 3, 12), rng.uniform(1, 3, (5, 1)), np.eye(5)
    assert_optimal(X, -B, -nspsd.solve(X, B, sign="negative").A)
    assert_optimal(X, B, adjoint(nspsd.solve(adjoint(X), adjoint(B), side="right").A))
    assert_optimal(X, B - 2 * X, nspsd.solve(X, B, margin=2).A - 2 * eye)
    assert_optimal(np.c_[X, 2 * eye], np.c_[B, 0 * eye], nspsd.solve(X, B, ridge=4).A)
    assert_optimal(X * w, B * w, nspsd.solve(X, B, sample_weights=w**2).A)
    assert_optimal(X / d, d * B, d * nspsd.solve(X, B, row_weights=d[:, 0]).A * d.T)
    held = nspsd.solve(X, B, holdout=0.25)
    assert_optimal(X[:, :9], B[:, :9], held.A)
    assert held.holdout_residual == pytest.approx(residual(X[:, 9:], B[:, 9:], held.A))


def test_a_limit_gives_a_feasible_answer_and_says_so(rng):
    result = nspsd.solve(*randn(rng, 2, 30, 30), max_iterations=2, method="fgm")
    assert (result.status, result.success, result.method) == ("iteration_limit", False, "fgm")
    assert least_eigenvalue(result.A) > -1e-12 * norm(result.A)


def test_factors_stand_for_the_same_answer(rng):
    X, B = randn(rng, 2, 40, 4, complex=True)
    result = nspsd.solve(X, B, factored=True, margin=0.5, holdout=0.25)
    assert (result.Q.shape, result.M.shape, result.shift) == ((40, 6), (6, 6), 0.5)
    assert_same(result.A, nspsd.solve(X, B, margin=0.5, holdout=0.25).A)


@pytest.mark.parametrize("shared", [False, True])
def test_a_stack_longer_than_one_chunk(rng, shared):
    X, B = randn(rng, 5000, 3, 5), np.asfortranarray(randn(rng, 5000, 3, 5, complex=True))
    X = X[0] if shared else X
    result = nspsd.solve(X, B)
    assert_all_optimal(X if shared else X[::50], B[::50], result.A[::50])
    assert_allclose(result.residual, norm(result.A @ X - B, axis=(1, 2)))
    assert repr(result) == "Result(5000 optimal)"


def test_each_problem_of_a_stack_has_its_weights(rng):
    X, B = randn(rng, 2, 3, 4, 7)
    w = rng.uniform(1, 3, (3, 7))
    assert_all_optimal(X * w[:, None], B * w[:, None], nspsd.solve(X, B, sample_weights=w**2).A)


def test_bad_data_in_a_stack_is_raised_or_marked(rng):
    X, B = randn(rng, 2, 3000, 2, 3)
    B[2500, 1, 2] = np.inf
    with pytest.raises(ValueError, match="problem 2500: B"):
        nspsd.solve(X, B)
    result = nspsd.solve(X, B, invalid="mark")
    assert np.flatnonzero(result.status == "invalid").tolist() == [2500]
    assert np.flatnonzero(np.isnan(result.A).any(axis=(1, 2))).tolist() == [2500]
    assert "B" in result.message[2500]


def test_an_empty_stack_has_no_answers():
    assert nspsd.solve(np.ones((0, 2, 3)), np.ones((0, 2, 3))).A.shape == (0, 2, 2)


ONES = np.ones((2, 3))


@pytest.mark.parametrize(
    ("X", "B", "options", "cause"),
    [
        ([[1, np.nan]], [[1, 2]], {}, "X"),
        (np.ma.masked_equal([[1, 2]], 2), [[1, 2]], {}, "X"),
        (ONES, ONES.T, {}, "transposed"),
        ([[1, 2], [3]], ONES, {}, "X is not an array of numbers"),
        (ONES, [["1", "2", "3"]] * 2, {}, "B must hold numbers"),
        (None, ONES, {}, "X is not an array of numbers"),
        (1, 2, {}, "X must have 1, 2 or 3 dimensions"),
        ([], [], {}, "X is empty"),
        ([ONES] * 2, [ONES] * 3, {}, "X is a stack of 2"),
        ([ONES] * 2, ONES, {}, "X is a stack of 2"),
        (ONES, [ONES] * 2, {"factored": True}, "stack"),
        (ONES, ONES, {"sample_weights": [1, -1, 1]}, "weight"),
        (ONES, ONES, {"sample_weights": [1, 1]}, "weight"),
        (ONES, ONES, {"row_weights": np.ones((2, 2)), "structure": "psd"}, "singular.*Add a"),
        (ONES, ONES, {"row_weights": [1, 0], "factored": True}, "singular.*factored.*Add a"),
        (ONES, ONES, {"row_weights": [0, 0]}, "row_weights is zero"),
        (ONES, ONES, {"row_weights": [0, -1]}, "negative"),
        (ONES, ONES, {"row_weights": [1, 0], "sample_weights": [1, 1]}, "sample weights"),
        (ONES, ONES, {"inputs": [1, 2]}, "U|inputs"),
        (ONES, ONES, {"inputs": [1, 2, np.nan]}, "U|inputs"),
        (ONES, ONES, {"inputs": [ONES] * 2}, "inputs is a stack of 2"),
        (ONES, ONES, {"ridge": "best"}, "or 'auto'"),
        (ONES, ONES, {"structure": "spd"}, "structure must be one of.*'psd'"),
        (ONES, ONES, {"ridge": -1}, "ridge"),
        (ONES, ONES, {"ridge": [1, 2]}, "ridge must be one real number"),
        (ONES, ONES, {"max_iterations": 2.5}, "max_iterations must be one whole number"),
        (ONES, ONES, {"invalid": "ignore"}, "invalid must be"),
    ],
)
def test_bad_input_raises_with_the_cause(X, B, options, cause):
    with pytest.raises(ValueError, match=cause):
        nspsd.solve(X, B, **options)


def test_the_documented_options_are_the_known_ones():
    assert nspsd.solve(ONES, ONES, **dict.fromkeys(nspsd.Options.__annotations__)).success
    with pytest.raises(TypeError, match="unknown option 'rigde'"):
        nspsd.solve(ONES, ONES, rigde=1)


def test_a_solver_starts_from_its_last_answer(rng):
    X, B, change = randn(rng, 3, 40, 40)
    solver = nspsd.Solver(structure="psd")
    solver.solve(X, B)
    X, B = X + 1e-6 * change.T, B + 1e-6 * change
    warm = solver.solve(X, B)
    assert_optimal(X, B, warm.A, "psd")
    assert warm.iterations < solver.solve(X, B, warm_start=False).iterations


def test_resolve_keeps_a_new_b_but_not_new_options(rng):
    X, B, other = randn(rng, 3, 10, 15)
    solver = nspsd.Solver()
    with pytest.raises(ValueError, match="needs a call of solve"):
        solver.resolve()
    solver.solve(X, B)
    assert_optimal(X, other, solver.resolve(other, structure="psd").A, "psd")
    assert_optimal(X, other, solver.resolve().A)


def test_check_tells_the_optimum_from_its_neighbours(rng):
    X, B = randn(rng, 2, 8, 12)
    A = nspsd.solve(X, B).A
    assert nspsd.check(X, B, A)
    worse = nspsd.check(X, B, A + 1e-3 * np.eye(8))
    assert (bool(worse), worse.feasible, worse.optimal) == (False, True, False)
    assert not nspsd.check(X, B, A - 1e-3 * np.eye(8)).feasible


def test_threads_solve_side_by_side(rng):
    X, B = randn(rng, 2, 8, 30, 30)
    with ThreadPoolExecutor(4) as pool:
        assert_all_optimal(X, B, [result.A for result in pool.map(nspsd.solve, X, B)])


@pytest.mark.parametrize("count", [(), (300,)], ids=["one", "stack"])
def test_ctrl_c_from_another_thread_stops_a_solve(rng, count):
    """The timer's thread can send the signal only if the solve has released the GIL."""
    X, B = randn(rng, 2, *count, 100, 100)
    X *= np.logspace(0, -10, 100)
    solver = nspsd.Solver()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        # Left alone this would outlast the test's time limit.
        solver.solve(X, B, method="fgm", tol=1e-300, max_iterations=10**9)
    assert_optimal(ONES, ONES, solver.solve(ONES, ONES).A)


@pytest.mark.parametrize("structure", ["nspsd", "psd"])
def test_projections_clip_the_hermitian_part(rng, structure):
    stack = randn(rng, 3, 5, 5, complex=True)
    for A, nearest in zip(stack, nspsd.project(stack, structure), strict=True):
        values, vectors = np.linalg.eigh((A + adjoint(A)) / 2)
        expected = vectors * np.maximum(values, 0) @ adjoint(vectors)
        expected += (A - adjoint(A)) / 2 * (structure == "nspsd")
        assert_allclose(nearest, expected, atol=1e-12)
        real, wanted = (np.block([[Z.real, Z.imag], [-Z.imag, Z.real]]) for Z in (A, expected))
        assert_allclose(nspsd.project_embedded(real, structure), wanted, atol=1e-12)


@pytest.mark.parametrize("structure", ["nspsd", "psd"])
def test_a_margin_raises_the_eigenvalues_below_it(rng, structure):
    A = randn(rng, 6, 6, complex=True)
    values, vectors = np.linalg.eigh((A + adjoint(A)) / 2)
    expected = vectors * np.maximum(values, 0.7) @ adjoint(vectors)
    expected += (A - adjoint(A)) / 2 * (structure == "nspsd")
    assert_allclose(nspsd.project(A, structure, margin=0.7), expected, atol=1e-12)
    with pytest.raises(ValueError, match="margin"):
        nspsd.project(A, margin=-1)


def test_samples_in_rows_get_a_hint(rng):
    X, B = randn(rng, 2, 90, 3)
    with pytest.warns(UserWarning, match='90 x 90.*side="right"') as caught:
        nspsd.solve(X, B)
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for chosen in ({"side": "left"}, {"side": "right"}, {"factored": True}):
            assert nspsd.solve(X, B, **chosen).success


def test_the_hint_is_part_of_a_memory_error(rng, monkeypatch):
    def fail(*_):
        raise MemoryError("out of memory")

    monkeypatch.setattr(nspsd.library(), "run", fail)
    with pytest.warns(UserWarning), pytest.raises(MemoryError, match='memory.*side="right"'):
        nspsd.solve(*randn(rng, 2, 90, 3))


def test_projections_name_what_is_wrong():
    with pytest.raises(ValueError, match="square"):
        nspsd.project(ONES)
    with pytest.raises(ValueError, match=r"A\[0, 1\] is not finite"):
        nspsd.project([[1, np.nan], [0, 1]])
    with pytest.raises(ValueError, match="even order"):
        nspsd.project_embedded(np.eye(3))
