"""A singular row weight L, as a smaller problem with inputs.

Let V1 span the range of L*, and V2 the rest. In that basis the objective sees only the rows
[A11 A12] of A. Any A12 extends to a feasible A, by A21 = -A12* and A22 = shift I. So A11 solves a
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
    n, units = len(L), np.abs(L).max(axis=0)
    seen = units > 0
    _, sigma, Vh = np.linalg.svd(L[:, seen] / units[seen], full_matrices=False)
    rank = np.count_nonzero(sigma > 10 * n * EPS * sigma[0])
    if rank == len(sigma):  # whole states are ignored, so none need be mixed
        return np.eye(n)[:, seen], np.eye(n)[:, ~seen]
    span = np.eye(n)[:, seen] @ adjoint(Vh[:rank] * units[seen])
    V1, V2 = np.hsplit(np.linalg.qr(span, "complete")[0], [rank])
    # Inputs may have any size, so the library would fit a row that is only rounding.
    P, sigma, _ = np.linalg.svd(adjoint(V2) @ X, full_matrices=False)
    return V1, V2 @ P[:, sigma > max(X.shape) * EPS * norm(X)]


def free_fit(X: Array, U: Array, B: Array, roots: Array, ridge: float) -> Array:
    """AX + GU for the best A and G without a constraint."""
    data = np.vstack([X, U])
    design = np.hstack([data * roots, np.sqrt(ridge) * np.eye(len(data), len(X))])
    sizes = norm(design, axis=1, keepdims=True)
    sizes[sizes == 0] = 1
    target = np.pad(B * roots, ((0, 0), (0, len(X))))
    return np.asarray(np.linalg.lstsq((design / sizes).T, target.T, None)[0].T @ (data / sizes))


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

    V1, V2 = split_states(L, X)
    others = V2.shape[1]
    extra = others if ridge else 0  # samples that put the ridge on A12
    inputs = np.vstack([adjoint(V2) @ X, U]) * roots
    inputs = np.hstack([inputs, np.sqrt(ridge) * np.eye(len(inputs), extra)])
    X1, B1 = (np.pad(adjoint(V1) @ M * roots, ((0, 0), (0, extra))) for M in (X, B))
    L1 = np.asarray(np.linalg.qr(L @ V1, "r"))
    L1 = np.abs(L1) if L1.size == 1 else L1  # a diagonal, to the library
    result = solve(Problem(X1, B1, None, L1, inputs if len(inputs) else None), options)

    A12, G1 = np.hsplit(np.empty((len(L1), 0)) if result.G is None else result.G, [others])
    coupling = V1 @ A12 @ adjoint(V2)
    A = V1 @ result.A @ adjoint(V1) + coupling - adjoint(coupling)
    A = (A + result.shift * (np.eye(n) - V1 @ adjoint(V1))).astype(problem.dtype)
    G = (V1 @ G1).astype(problem.dtype)
    errors = A @ X + G @ U - B
    free_errors = errors + V1 @ adjoint(V1) @ (free_fit(X, U, B, roots, ridge) - B - errors)
    misfit = np.hypot(norm(L @ errors * roots), np.sqrt(ridge) * norm(L @ A))
    allowed = np.sqrt(result.objective) * (1 + (options.get("tol") or 1e-10))
    if result.success:
        result.message = f"row_weights has rank {len(L1)} of {n}, so only part of A is fitted"
        if misfit > allowed + 1e-11 * norm(L @ (B - result.shift * X) * roots):
            result.status = "uncertified"
            result.message = f"rounding spoils A, as row_weights is singular. {REMEDY}"
    vars(result).update(
        A=turn(A),
        G=turn(G[:, :p]) if p else None,
        c=turn(G[:, p]) if len(U) > p else None,
        side="right" if right else "left",
        objective=float(misfit**2),
        residual=float(norm(errors)),
        relative_residual=float(norm(errors) / (norm(B) or 1)),
        holdout_residual=float(norm(A @ X_held + G @ U_held - B_held)) if held.any() else np.nan,
        free_residual=float(norm(free_errors)),
        norm=float(norm(A)),
        hermitian_rank=result.hermitian_rank + (n - len(L1) if result.shift else 0),
    )
    return result
