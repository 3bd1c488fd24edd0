"""Inputs, the offset, the automatic ridge, predictions and the columns that describe a fit."""

import numpy as np
import pytest
from numpy.linalg import norm, pinv
from numpy.testing import assert_allclose

import nspsd
from support.files import randn
from support.judge import adjoint, assert_optimal


def with_ones(U):
    return np.vstack([U, np.ones(U.shape[1])])


def assert_optimal_with_inputs(X, B, U, A, G):
    outside = np.eye(U.shape[1]) - pinv(U) @ U
    assert_optimal(X @ outside, B @ outside, A)
    assert_allclose(G, (B - A @ X) @ pinv(U), atol=1e-9)


@pytest.mark.parametrize("complex", [False, True])
def test_inputs_and_an_offset_alone_and_with_a_new_b(rng, complex):
    X, B, other = randn(rng, 3, 6, 20)
    U = randn(rng, 2, 20, complex=complex)
    solver = nspsd.Solver()
    for data, fit in (
        (B, solver.solve(X, B, inputs=U, offset=True)),
        (other, solver.resolve(other)),
    ):
        assert_optimal_with_inputs(X, data, with_ones(U), fit.A, np.c_[fit.G, fit.c])
    with pytest.raises(ValueError, match="offset is fixed"):
        solver.resolve(offset=False)


@pytest.mark.parametrize("shared", [False, True])
def test_inputs_of_a_stack_longer_than_one_chunk(rng, shared):
    X, B, U = randn(rng, 3, 2500, 3, 12)
    U = np.broadcast_to(U[0], U.shape) if shared else U
    fit = nspsd.solve(X, B, inputs=U[0] if shared else U, offset=True)
    for k in range(0, 2500, 119):
        assert_optimal_with_inputs(X[k], B[k], with_ones(U[k]), fit.A[k], np.c_[fit.G[k], fit.c[k]])


def test_a_vector_is_one_input_on_either_side(rng):
    (X, B), u = randn(rng, 2, 3, 9), randn(rng, 9)
    left, right = nspsd.solve(X, B, inputs=u), nspsd.solve(X.T, B.T, inputs=u, side="right")
    assert_optimal_with_inputs(X, B, u[None], left.A, left.G)
    assert_optimal_with_inputs(X, B, u[None], right.A.T, right.G.T)
    assert_allclose(right.predict(X.T, u).T, right.A.T @ X + right.G.T * u)
    assert_allclose(left.predict(X[:, 0], u[0]), left.predict(X, u)[:, 0])


@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize("form", ["dense", "factored", "stack"])
def test_predictions_leave_the_residual(rng, side, form):
    stack = (3,) if form == "stack" else ()
    X, B = randn(rng, 2, *stack, 20, 7, complex=True)
    U = randn(rng, 2, 7, complex=True)
    axis = -2 if side == "right" else -1  # of the samples
    X, B, U = (M.swapaxes(-1, axis) for M in (X, B, U))
    options = {"side": side, "factored": form == "factored", "margin": 0.3, "offset": True}
    fit = nspsd.solve(X, B, inputs=U, **options)
    assert_allclose(norm(fit.predict(X, U) - B, axis=(-2, -1)), fit.residual)
    shared = X[0] if stack else X
    one = fit.predict(shared.take(4, axis), U.take(4, axis))
    assert_allclose(one, fit.predict(shared, U).take(4, axis))
    assert ("A" in vars(fit)) == (form != "factored")


def test_predict_names_what_is_wrong(rng):
    X, B, U = randn(rng, 3, 3, 9)
    fit = nspsd.solve(X, B, inputs=U)
    for arguments, cause in [
        ((X,), "needs U"),
        ((X.T, U), "X needs 3 rows, not 9"),
        ((X, U[:2]), "U needs 3 rows, not 2"),
        ((X, U[:, :1]), "X has 9 samples but U has 1"),
    ]:
        with pytest.raises(ValueError, match=cause):
            fit.predict(*arguments)
    with pytest.raises(ValueError, match="takes no U"):
        nspsd.solve(X, B).predict(X, U)


@pytest.mark.parametrize("side", ["left", "right"])
def test_check_judges_g_and_c(rng, side):
    X, B, U = (M.T if side == "right" else M for M in randn(rng, 3, 4, 15, complex=True))
    model = {"inputs": U, "offset": True, "side": side}
    fit = nspsd.solve(X, B, **model)
    assert nspsd.check(X, B, fit.A, G=fit.G, c=fit.c, **model)
    assert nspsd.check(X, B, fit.A, **model)
    assert not nspsd.check(X, B, fit.A, G=fit.G + 0.01, c=fit.c, **model)
    assert not nspsd.check(X, B, fit.A, G=fit.G, c=fit.c + 0.01, **model)
    with pytest.raises(ValueError, match="inputs=U"):
        nspsd.check(X, B, fit.A, G=fit.G)


def test_dependent_inputs_get_the_least_g_in_their_own_units(rng):
    X, B, U = randn(rng, 3, 3, 12)
    U[2] = 1e3 * (U[0] + U[1])
    fit, sizes = nspsd.solve(X, B, inputs=U), norm(U, axis=1)
    assert fit.success and "depend" in fit.message
    assert_allclose(fit.G * sizes, (B - fit.A @ X) @ pinv(U / sizes[:, None], 1e-12), atol=1e-9)


@pytest.mark.parametrize("weight", [None, [1, 2, 0, 1, 0, 3]], ids=["plain", "singular"])
def test_the_automatic_ridge_is_reported_and_used(rng, weight):
    X, noise = randn(rng, 2, 6, 30)
    X *= np.logspace(0, -6, 6)[:, None]
    B = X + 0.01 * noise
    fit = nspsd.solve(X, B, ridge="auto", row_weights=weight)
    again = nspsd.solve(X, B, ridge=fit.ridge, row_weights=weight)
    assert fit.ridge > 0 and fit.norm < 10
    assert fit.objective == pytest.approx(again.objective, rel=1e-9)


@pytest.mark.parametrize("shape", [(3, 12), (20, 50), (20, 9)], ids=str)
@pytest.mark.parametrize("stack", [False, True])
@pytest.mark.parametrize("structure", ["nspsd", "psd"])
@pytest.mark.parametrize("ridge", [0, 0.5])
@pytest.mark.parametrize("p", [0, 2])
def test_columns_match_numpy(rng, shape, stack, structure, ridge, p):
    n, m = shape
    X, B = randn(rng, 2, n, m, complex=True)
    U, w = randn(rng, p, m), rng.uniform(0.5, 2, m)
    options = {"inputs": U if p else None, "ridge": ridge, "structure": structure}
    fit = nspsd.solve(X, B[None] if stack else B, sample_weights=w**2, **options)
    A = fit.A.reshape(n, n)
    data = np.vstack([X, U])
    free = np.c_[B * w, np.zeros((n, n))] @ pinv(np.c_[data * w, ridge**0.5 * np.eye(n + p, n)])
    assert fit.free_residual == pytest.approx(norm(free @ data - B), abs=1e-6)
    assert fit.norm == pytest.approx(norm(A))
    values = np.linalg.eigvalsh(A + adjoint(A)) / norm(A)
    assert (values > 1e-9).sum() <= fit.hermitian_rank <= (values > 1e-15).sum()


def test_a_singular_weight_describes_the_whole_answer(rng):
    X, B = randn(rng, 2, 5, 20)
    d = np.array([1, 0, 2, 0, 1])
    fit = nspsd.solve(X, B, row_weights=d, margin=0.1)
    free = np.where(d[:, None] > 0, B @ pinv(X), fit.A)
    assert fit.success and "rank 3 of 5" in fit.message
    assert fit.free_residual == pytest.approx(norm(free @ X - B))
    assert (fit.norm, fit.hermitian_rank) == (pytest.approx(norm(fit.A)), 5)
    with pytest.raises(ValueError, match="singular.*Add a small"):
        nspsd.check(X, B, fit.A, row_weights=d)


def test_a_singular_weight_may_undo_any_units(rng):
    X, B = randn(rng, 2, 8, 30)
    F, unit = randn(rng, 8, 5), np.logspace(-8, 8, 8)[:, None]
    fit = nspsd.solve(X * unit, B / unit, row_weights=F @ F.T * unit.T)
    assert fit.success
    assert fit.objective == pytest.approx(nspsd.solve(X, B, row_weights=F @ F.T).objective)


def test_a_stack_marks_only_the_singular_weights_that_it_cannot_solve(rng):
    X, B = randn(rng, 2, 3, 2, 6)
    L = np.array([np.eye(2), np.ones((2, 2)), np.zeros((2, 2))])
    fit = nspsd.solve(X, B, row_weights=L, invalid="mark")
    assert fit.status.tolist() == ["optimal", "optimal", "invalid"]
    assert fit.objective[1] == pytest.approx(norm(L[1] @ (fit.A[1] @ X[1] - B[1])) ** 2)
