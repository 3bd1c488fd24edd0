"""Least objectives from CVXPY and Clarabel, with each model posed as its user would write it.

Runs in the peers' Python. Each line of input is {"path", "model", "copies"} in JSON, and each line
of output is {group: [least objective of each problem]}.
"""

import contextlib
import json
import sys
import warnings

import cvxpy as cp
import h5py
import numpy as np

TOLERANCES = {"tol_gap_abs": 1e-9, "tol_gap_rel": 1e-9, "tol_feas": 1e-9}


def least_objective(X, B, U, w, L, model, copies):
    """Every sample counts `copies` times."""
    n = len(L)
    is_complex = np.iscomplexobj(X)
    if model.get("structure") == "psd":
        A = cp.Variable((n, n), hermitian=is_complex, symmetric=not is_complex)
    else:
        A = cp.Variable((n, n), complex=is_complex)
    fitted = round(len(w) * (1 - model.get("holdout", 0)))
    roots = np.diag(np.sqrt(w[:fitted]))
    right = model.get("side") == "right"
    errors = (X @ A if right else A @ X) - B
    if "inputs" in model:
        # The optimum does not depend on the inputs' units, but Clarabel's accuracy does.
        U = U / np.linalg.norm(U, axis=0 if right else 1, keepdims=True)
        G = cp.Variable((U.shape[1], n) if right else (n, len(U)), complex=is_complex)
        errors += U @ G if right else G @ U
    if model.get("offset"):
        constant = cp.Variable((n, 1), complex=is_complex) @ np.ones((1, len(w)))
        errors += constant.T if right else constant
    if right:
        misfit, size = roots @ errors[:fitted] @ L.conj().T, A @ L.conj().T
    else:
        misfit, size = L @ errors[:, :fitted] @ roots, L @ A
    terms = real_entries(misfit)
    if model.get("ridge"):
        terms += real_entries(np.sqrt(model["ridge"] / copies) * size)
    sign = -1 if model.get("sign") == "negative" else 1
    slack = sign * (A + A.H) / 2 - model.get("margin", 0) * np.eye(n)
    objective = cp.norm(cp.hstack(terms))
    solve(cp.Problem(cp.Minimize(objective), [slack >> 0]))
    # Clarabel can end slightly outside the cone, and so below the true optimum.
    values, vectors = np.linalg.eigh(slack.value)
    A.value = A.project(A.value - sign * (vectors * np.minimum(values, 0)) @ vectors.conj().T)
    return copies * float(objective.value) ** 2


def real_entries(M):
    parts = (cp.real(M), cp.imag(M)) if M.is_complex() else (M,)
    return [cp.vec(part, order="F") for part in parts]


def solve(problem):
    """Where X leaves part of A free, Clarabel can break down; then other settings are tried."""
    for settings in ({}, {"equilibrate_enable": False}, {"static_regularization_constant": 1e-6}):
        with contextlib.suppress(cp.SolverError):
            problem.solve(cp.CLARABEL, warm_start=False, max_threads=1, **TOLERANCES, **settings)
            break
    assert problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE), problem.status


def group_optima(group, model, copies):
    X, B = (np.reshape(group[name], (-1, *group[name].shape[-2:])) for name in "XB")
    n, m = X.shape[:0:-1] if model.get("side") == "right" else X.shape[1:]
    w = group["w"][()] if "sample-weights" in model else np.ones(m)
    L = group[model["row-weights"]][()] if "row-weights" in model else np.ones(n)
    L = np.diag(L) if L.ndim == 1 else L
    U = group[model["inputs"]][()] if "inputs" in model else np.empty((0, 0))
    U = np.broadcast_to(U, (len(X), *U.shape[-2:]))
    return [least_objective(*data, w, L, model, copies) for data in zip(X, B, U, strict=True)]


def main():
    warnings.simplefilter("ignore")
    for line in sys.stdin:
        task = json.loads(line)
        with h5py.File(task["path"]) as file:
            optima = {
                name: group_optima(file[name], task["model"], task["copies"]) for name in file
            }
        print(json.dumps(optima), flush=True)


if __name__ == "__main__":
    main()
