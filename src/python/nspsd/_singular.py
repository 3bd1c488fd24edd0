"""A singular row weight L, as a smaller problem with inputs.

Let V1 span the range of L*, and V2 the rest. In that basis the objective sees only the rows
[A11 A12] of A. Any A12 extends to a feasible A, by A21 = -A12* and A22 = 0. So A11 solves a
problem whose inputs are the other states, V2* X, and A12 is its G. The objective is the same, and
so is the gap. For a Hermitian A there is no such extension, and often no optimum.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.linalg import norm

from ._arrays import Array, Problem
from ._library import library
from .results import Result

EPS = float(np.finfo(float).eps)
REMEDY = "Add a small multiple of I to the weight, or leave out the states that it ignores"

Solve = Callable[[Problem, dict[str, Any]], Result]


def is_singular_weight(message: object) -> bool:
    """Whether the library refused a problem for this cause."""
    return "row weight" in str(message) and "singular" in str(message)


def adjoint(M: Array) -> Array:
    return M.conj().T


def refuse_what_cannot_be_solved(L: Array, options: dict[str, Any]) -> None:
    if not L.any():
        raise ValueError("row_weights is zero, so nothing would be fitted. Give some row a weight")
    if options.get("structure") == "psd":
        cause = "so a psd fit need not have an optimum"
        raise ValueError(f"row_weights is singular, {cause}. {REMEDY}")
    for name in ("factored", "certificate"):
        if options.get(name):
            raise ValueError(f"row_weights is singular, which rules out {name}=True. {REMEDY}")


def split_states(L: Array, X: Array) -> tuple[Array, Array]:
    """Orthonormal bases: of the range of L*, and of what X reaches outside it."""
    seen, eye = L.any(axis=0), np.eye(len(L))
    _, sigma, Vh = np.linalg.svd(L[:, seen])
    rank = np.count_nonzero(sigma > 10 * len(L) * EPS * sigma[0])
    if rank == len(sigma):  # whole states are ignored, so none need be mixed
        return eye[:, seen], eye[:, ~seen]
    V1, V2 = np.hsplit(eye[:, seen] @ adjoint(Vh), [rank])
    # Inputs may have any size, so the library would fit a row that is only rounding.
    P, sigma, _ = np.linalg.svd(adjoint(V2) @ X, full_matrices=False)
    reached = sigma > max(X.shape) * EPS * norm(X[seen])
    return V1, np.hstack([V2 @ P[:, reached], eye[:, ~seen]])


def solve_plain(
    L: Array, X: Array, U: Array, B: Array, solve: Callable[[Problem], Result]
) -> Result:
    """The problem without any other option. Of the result, only A and G are of order n."""
    units = np.abs(L).max(axis=0)[:, np.newaxis]  # undone first, as a rotation would mix them
    units[units == 0] = 1
    L, X, B = L / units.T, X / units, B * units
    V1, V2 = split_states(L, X)
    inputs = np.vstack([adjoint(V2) @ X, U])
    L1 = np.asarray(np.linalg.qr(L @ V1, "r"))
    L1 = np.abs(L1) if L1.size == 1 else L1  # a diagonal, to the library
    X1, B1 = adjoint(V1) @ X, adjoint(V1) @ B
    result = solve(Problem(X1, B1, None, L1, inputs if len(inputs) else None))
    A12, G1 = np.hsplit(B1[:, :0] if result.G is None else result.G, [V2.shape[1]])
    coupling = V1 @ A12 @ adjoint(V2)
    A = V1 @ result.A @ adjoint(V1) + (coupling - adjoint(coupling))
    vars(result).update(A=A / units / units.T, G=V1 @ G1 / units)
    if result.success:
        result.message = f"row_weights has rank {len(L1)} of {len(L)}, so only part of A is fitted"
    return result


def free_fit(data: Array, B: Array) -> Array:
    """The matrix that best takes the data, whose rows may have any units, to B."""
    sizes = norm(data, axis=1)
    sizes[sizes == 0] = 1
    return np.asarray(np.linalg.lstsq(data.T / sizes, B.T, None)[0].T / sizes)


def solve_singular(problem: Problem, options: dict[str, Any], solve: Solve) -> Result:
    """Solves one problem whose arrays the library has checked. `solve` takes regular ones."""
    assert problem.row_weights is not None
    L = problem.row_weights
    L = np.diag(L.ravel()) if 1 in L.shape else L
    refuse_what_cannot_be_solved(L, options)
    right = options.get("side") == "right"
    turn = adjoint if right else np.asarray
    n, m = problem.sizes(right)
    p = problem.input_count(right)
    U = np.empty((0, m)) if problem.inputs is None else turn(problem.inputs)
    U = np.vstack([U, np.ones((1, m))]) if options.get("offset") else U
    w = np.ones(m) if problem.sample_weights is None else problem.sample_weights.ravel()
    held = np.arange(m) >= m - library().holdout_count(m, options.get("holdout") or 0)
    data = turn(problem.X), U, turn(problem.B)
    X, U, B = (M[:, (w > 0) & ~held] for M in data)
    X_held, U_held, B_held = (M[:, (w > 0) & held] for M in data)
    roots = np.sqrt(w[(w > 0) & ~held])

    options = {**options, "side": "left", "holdout": 0, "offset": False}
    if options.get("ridge") == "auto":  # the choice depends on L only through LB
        plain = Problem(X * roots, L @ B * roots, None, None, U * roots if len(U) else None)
        options["ridge"] = solve(plain, {**options, "max_iterations": 1}).ridge
    ridge = options.get("ridge") or 0
    shift = (options.get("margin") or 0) * (-1.0 if options.get("sign") == "negative" else 1.0)

    # The ridge is n more samples, and the margin a change of B.
    extra = n if ridge else 0
    X_all = np.hstack([X * roots, np.sqrt(ridge) * np.eye(n, extra)])
    U_all, B_all = (np.pad(M * roots, ((0, 0), (0, extra))) for M in (U, B))
    B_shifted = B_all - shift * X_all
    options |= {"ridge": 0, "margin": 0}
    result = solve_plain(L, X_all, U_all, B_shifted, lambda reduced: solve(reduced, options))
    A, G = (np.asarray(M, problem.dtype) for M in (result.A + shift * np.eye(n), result.G))

    misfit = norm(L @ (A @ X_all + G @ U_all - B_all))
    allowed = np.sqrt(result.objective) * (1 + (options.get("tol") or 1e-10))
    if result.success and misfit > allowed + 1e-11 * norm(L @ B_shifted):
        result.status = "uncertified"
        result.message = "double precision cannot hold a closer A; use a ridge"
    errors = A @ X + G @ U - B
    free_errors = free_fit(np.vstack([X_all, U_all]), B_all) @ np.vstack([X, U]) - B
    free_errors = errors + np.linalg.pinv(L, 10 * n * EPS) @ L @ (free_errors - errors)
    vars(result).update(
        A=turn(A),
        G=turn(G[:, :p]) if p else None,
        c=turn(G[:, p]) if len(U) > p else None,
        side="right" if right else "left",
        ridge=float(ridge),
        shift=shift,
        objective=float(misfit**2),
        residual=float(norm(errors)),
        relative_residual=float(norm(errors) / (norm(B) or 1)),
        holdout_residual=float(norm(A @ X_held + G @ U_held - B_held)) if held.any() else np.nan,
        free_residual=float(norm(free_errors)),
        norm=float(norm(A)),
        hermitian_rank=n if shift else result.hermitian_rank,
    )
    return result
