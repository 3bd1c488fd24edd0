"""Seeded problems with every model option, each from a known feasible model."""

from dataclasses import dataclass

import numpy as np
from numpy.linalg import norm

from .files import randn
from .judge import EPS, adjoint

SUCCESSES = ("optimal", "unattained")


@dataclass
class Case:
    """X, B, U and the model are for the side left. `given` turns them as the options ask.

    An offset is a last row of ones in U. The model's inputs act through `gains`."""

    X: np.ndarray
    B: np.ndarray
    model: np.ndarray
    weights: dict
    options: dict
    U: np.ndarray
    gains: np.ndarray

    def given(self, M):
        return adjoint(M) if self.options["side"] == "right" else M

    @property
    def arrays(self):
        """The weights and the inputs, by the names of their options."""
        inputs = self.U[:-1] if self.options.get("offset") else self.U
        return self.weights | ({"inputs": self.given(inputs)} if len(inputs) else {})

    def gains_of(self, G, c):
        """An answer's G and c, either of which may be None, in the form of `gains`."""
        parts = [] if G is None else [self.given(G)]
        parts += [] if c is None else [self.given(c)]
        return np.column_stack([self.gains[:, :0], *parts])

    @property
    def shift(self):
        return self.options.get("margin", 0) * (-1 if self.options["sign"] == "negative" else 1)

    def weighted(self):
        """L, and the fitted samples times the roots of their weights."""
        n, m = self.X.shape
        L = self.weights.get("row_weights", np.ones(n))
        w = self.weights.get("sample_weights", np.ones(m))
        used = (w > 0) & (np.arange(m) < m - np.ceil(self.options.get("holdout", 0) * m))
        X, B, U = (M[:, used] * np.sqrt(w[used]) for M in (self.X, self.B, self.U))
        return np.diag(L) if L.ndim == 1 else L, X, B, U

    def misfit(self, A, gains, ridge):
        L, X, B, U = self.weighted()
        return np.hypot(norm(L @ (A @ X + gains @ U - B)), np.sqrt(ridge) * norm(L @ A))


def orthonormal(rng, rows, cols, complex):
    return np.linalg.qr(randn(rng, rows, cols, complex=complex))[0]


def singular_values(rng, count):
    condition = 10 ** rng.uniform(0, 14)
    if rng.random() < 0.7:
        return np.geomspace(1, 1 / condition, count)
    return np.where(np.arange(count) < (count + 1) // 2, 1, 1 / condition)


def feasible_model(rng, U, sigma, hermitian, complex):
    """Of full or half rank; and moderate, or stiff where X is small."""
    n = len(U)
    F = randn(rng, n, rng.choice([(n + 1) // 2, 2 * n]), complex=complex) / np.sqrt(n)
    S = randn(rng, n, n, complex=complex) / np.sqrt(n)
    model = F @ adjoint(F) + (0 if hermitian else S - adjoint(S))
    if rng.random() < 0.25:
        scale = np.r_[sigma, np.ones(n - len(sigma))] ** -0.25
        model = (U * scale) @ model @ adjoint(U * scale)
    return (model + adjoint(model)) / 2 if hermitian else model


def choose_options(rng, m):
    options = {
        "structure": str(rng.choice(["nspsd", "psd"])),
        "sign": str(rng.choice(["positive", "negative"])),
        "side": str(rng.choice(["left", "right"])),
    }
    sometimes = {
        "ridge": 10 ** rng.uniform(-12, 0),
        "margin": 10 ** rng.uniform(-4, -1),
        "holdout": 0.25 if m > 3 else 0,
        "rank_tol": 10 ** rng.uniform(-10, -2),
        "completion": str(rng.choice(["skew", "paper"])),
    }
    return options | {name: value for name, value in sometimes.items() if rng.random() < 0.2}


def add_weights(rng, case, complex):
    """Row weights come with data in the units that they undo; a masked sample holds NaN."""
    n, m = case.X.shape
    if rng.random() < 0.25:
        w = case.weights["sample_weights"] = 10 ** rng.uniform(-1, 1, m)
        if m > 3:
            w[1], case.X[0, 1], case.B[-1, 1] = 0, np.nan, np.inf
    if rng.random() < 0.25:
        uniform = "margin" in case.options or "ridge" in case.options
        unit = 10 ** (rng.uniform(-1, 1, n) * (0.5 if uniform else rng.choice([1, 9])))
        with np.errstate(invalid="ignore"):
            case.X, case.B = case.X * unit[:, None], case.B / unit[:, None]
        case.model = case.model / np.outer(unit, unit)
        mixing = np.eye(n) + randn(rng, n, n, complex=complex) / (4 * np.sqrt(n))
        case.weights["row_weights"] = mixing * unit if rng.random() < 0.4 and n > 1 else unit


def add_inputs(rng, case, complex):
    """Inputs in any units, an offset, or both. Each moves a row of B by about its own size."""
    n, m = case.X.shape
    p = rng.choice([0, 1, 3])
    U = randn(rng, p, m, complex=complex) * 10 ** rng.uniform(-7, 7, (p, 1))
    if p == 0 or rng.random() < 0.5:
        U, case.options["offset"] = np.vstack([U, np.ones(m)]), True
    sizes = norm(case.B[:, np.isfinite(case.B).all(axis=0)], axis=1)
    case.gains = randn(rng, n, len(U), complex=complex) * np.outer(sizes, 1 / norm(U, axis=1))
    case.U, case.B = U, case.B + case.gains @ U


def make_case(seed, largest=150):
    rng = np.random.default_rng(seed)
    n = int(np.exp(rng.uniform(0, np.log(largest + 1))))
    m = max(1, int(n * rng.choice([0.3, 0.7, 1, 1.5, 4])))
    complex = rng.random() < 0.3
    options = choose_options(rng, m)
    rank = max(1, int(min(n, m) * rng.choice([0.6, 1, 1, 1])))
    U, sigma = orthonormal(rng, n, n, complex), singular_values(rng, rank)
    X = (U[:, :rank] * sigma) @ adjoint(orthonormal(rng, m, rank, complex))
    model = feasible_model(rng, U, sigma, options["structure"] == "psd", complex)
    model = model + 10 * options.get("margin", 0) * np.eye(n)
    model *= -1 if options["sign"] == "negative" else 1
    B = model @ X
    noise = rng.choice([0, 10 ** rng.uniform(-9, 0)])
    B = B + noise * norm(B) / np.sqrt(B.size) * randn(rng, n, m, complex=complex)
    case = Case(X, B, model, {}, options, np.empty((0, m)), np.empty((n, 0)))
    add_weights(rng, case, complex)
    if seed % 7 == 0:
        options["method"] = "lbfgs"
    if rng.random() < 0.25:
        add_inputs(rng, case, complex)
    # A ridge suits only rows in like units, which is what add_weights() gives it.
    if rng.random() < 0.15 and ("ridge" in options or "row_weights" not in case.weights):
        options["ridge"] = "auto"
    return case


def assert_sound(case, A, status, G=None, c=None, ridge=None):
    """Any answer is feasible and no worse than none. A success is no worse than the model."""
    L, X, _, _ = case.weighted()
    ridge = ridge if case.options.get("ridge") == "auto" else case.options.get("ridge", 0)
    A, n = case.given(A), len(A)
    unit = np.abs(L).max(axis=0)
    scaled = unit[:, None] * (A - case.shift * np.eye(n)) * unit
    size = norm(unit[:, None] * A * unit)
    sign = -1 if case.options["sign"] == "negative" else 1
    assert np.linalg.eigvalsh(sign * (scaled + adjoint(scaled)) / 2)[0] >= -1e-12 * size
    if case.options["structure"] == "psd":
        assert norm(scaled - adjoint(scaled)) <= 1e-13 * size

    misfit = case.misfit(A, case.gains_of(G, c), ridge)
    baseline = case.misfit(case.shift * np.eye(n), case.gains, ridge)
    x_norm = norm(X / unit[:, None])
    assert misfit <= baseline * (1 + 1e-12) + min(EPS * size * x_norm, 1e-3 * baseline)
    if status not in SUCCESSES or "rank_tol" in case.options:
        return
    size += norm(unit[:, None] * case.model * unit)
    rounding = 4e-12 * baseline + (10 + max(X.shape)) * EPS * size * x_norm
    if status == "unattained":
        rounding += 2 * np.sqrt(EPS) * baseline
    relative = 1e-6 if status == "unattained" else 1e-9
    assert misfit <= case.misfit(case.model, case.gains, ridge) * (1 + relative) + min(
        rounding, 1e-4 * baseline
    )
