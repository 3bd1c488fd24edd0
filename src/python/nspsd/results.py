"""What the solver returns."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, matrices, numbers
from ._library import library


class History(NamedTuple):
    """The objective and the gap after each iteration."""

    objective: Array
    gap: Array


def expand(Q: Array, M: Array, shift: Any) -> Array:
    """Q M Q* + shift I, also for stacks."""
    A = Q @ M @ Q.conj().swapaxes(-1, -2)
    np.einsum("...ii->...i", A)[...] += shift
    return np.asarray(A)


def apply(matrix: Array, samples: Array, name: str, right: bool) -> Array:
    """The product of a model's matrix with the samples that are called `name`."""
    axis, other, lines = (-1, -2, "columns") if right else (-2, -1, "rows")
    if samples.shape[axis] != matrix.shape[other]:
        raise ValueError(f"{name} needs {matrix.shape[other]} {lines}, not {samples.shape[axis]}")
    if matrix.ndim == samples.ndim == 3 and len(matrix) != len(samples):
        raise ValueError(f"{name} is a stack of {len(samples)}, for {len(matrix)} answers")
    return np.asarray(samples @ matrix if right else matrix @ samples)


def matrix_shapes(
    options: Mapping[str, Any], n: int = 0, q: int = 0, p: int = 0
) -> dict[str, tuple[int, ...]]:
    """The arrays of an answer under these options, for A of order n, M of order q and p inputs."""
    held = q if options.get("factored") else n
    return {
        **({"Q": (n, q), "M": (q, q)} if options.get("factored") else {"A": (n, n)}),
        **({"dual": (held, held)} if options.get("certificate") else {}),
        **({"G": (p, n) if options.get("side") == "right" else (n, p)} if p else {}),
        **({"c": (n,)} if options.get("offset") else {}),
    }


class NoiseWarning(UserWarning):
    """An answer is optimal for its data, and yet mostly noise."""


@dataclass(repr=False, eq=False)
class Result:
    """An answer and its certificate. For a stack, each number or text is an array of them.

    Attributes:
        A: The answer, n x n or K x n x n. After `factored=True` it is formed on first use.
        G, c: With inputs, n x p (p x n on the right side); with an offset, of length n.
        status: "optimal", "unattained", "uncertified", "iteration_limit", "time_limit", "invalid".
        message: The cause of the status or some advice; often empty.
        method: The method that ran.
        residual: |AX + GU + c - B|_F, over the fitted samples and without weights.
        relative_residual: The same over |B|.
        holdout_residual: The residual of the samples held out; NaN without any.
        free_residual: The residual of the same fit without the constraint.
        ridge: The one that was used, which matters after `ridge="auto"`.
        norm, hermitian_rank: |A|_F, and the rank of A + A*.
        objective: The quantity minimised: the squared residual, with weights and ridge.
        gap: A proven bound on how far the objective is above its infimum.
        iterations: Eigendecompositions; 0 for a closed form.
        rank, condition: Those of X.
        noisy: Whether A is mostly noise, which a ridge would remove.
        seconds_reduce, seconds_iterate, seconds_complete: The time of each phase.
        Q, M, shift: After `factored=True`, A = Q M Q* + shift I.
        dual: After `certificate=True`, the dual point, with the shape of A or else of M.
        history: After `history=True`, the objective and the gap of each iteration.
    """

    status: Any
    message: Any
    method: Any
    residual: Any
    relative_residual: Any
    holdout_residual: Any
    objective: Any
    gap: Any
    iterations: Any
    rank: Any
    condition: Any
    shift: Any
    Q: Array | None = None
    M: Array | None = None
    history: History | None = None
    dual: Array | None = None
    G: Array | None = None
    c: Array | None = None
    side: str | None = None

    @classmethod
    def of(cls, **values: Any) -> "Result":
        """Any column or matrix that is not a field becomes an attribute all the same."""
        result = cls(**{field.name: values.get(field.name) for field in fields(cls)})
        vars(result).update(values)
        return result

    if TYPE_CHECKING:  # the library's table of columns names the other attributes

        def __getattr__(self, name: str) -> Any: ...

    @cached_property
    def A(self) -> Array:
        assert self.Q is not None and self.M is not None  # else the solver has set A
        return expand(self.Q, self.M, self.shift)

    def predict(self, X: ArrayLike, U: ArrayLike | None = None) -> Array:
        """AX + GU + c, or XA + UG + c on the right side. A factored A is not formed.

        X and U are laid out as for `solve`, with any number of samples. For a stack of answers
        they are stacks too, or are shared. A vector X is one sample and gives a vector; U is then
        that sample's inputs.
        """
        if U is None and self.G is not None:
            raise ValueError("this model was fitted with inputs, so predict() needs U")
        if U is not None and self.G is None:
            raise ValueError("this model was fitted without inputs, so predict() takes no U")
        right = self.side == "right"
        states = numbers(X, "X")
        one_sample = states.ndim == 1
        states = matrices(states, "X", right)
        if self.Q is None or self.M is None:
            B = apply(self.A, states, "X", right)
        else:
            factors = [self.Q, self.M, self.Q.conj().T]
            first, middle, last = factors if right else factors[::-1]
            inner = apply(first, states, "X", right)
            B = (inner @ middle @ last if right else last @ (middle @ inner)) + self.shift * states
        if U is not None and self.G is not None:
            inputs = matrices(np.atleast_1d(numbers(U, "U")), "U", right == one_sample)
            samples = [array.shape[-2 if right else -1] for array in (states, inputs)]
            if samples[0] != samples[1]:
                raise ValueError(f"X has {samples[0]} samples but U has {samples[1]}")
            B = B + apply(self.G, inputs, "U", right)
        if self.c is not None:
            B = B + np.expand_dims(self.c, -2 if right else -1)
        return B.squeeze(-2 if right else -1) if one_sample else B

    @property
    def success(self) -> bool:
        """Whether every status is "optimal" or "unattained"."""
        successes = [name for name, succeeded in library().statuses().items() if succeeded]
        return bool(np.isin(self.status, successes).all())

    def __repr__(self) -> str:
        if np.ndim(self.status):
            names, counts = np.unique(self.status, return_counts=True)
            tally = ", ".join(f"{count} {name}" for name, count in zip(names, counts, strict=True))
            return f"Result({tally})"
        return (
            f"Result(status={self.status!r}, residual={self.residual:.9g}, gap={self.gap:.2g}, "
            f"iterations={self.iterations})"
        )


@dataclass(frozen=True)
class Verdict:
    """The judgement of a candidate A. It is true if A is both feasible and optimal.

    `excess` is the objective minus a proven lower bound, and `allowed` is what the tolerances
    permit. `message` says what fails, and `iterations` how many the bound took.
    """

    feasible: bool
    optimal: bool
    unattained: bool
    least_eigenvalue: float
    residual: float
    objective: float
    excess: float
    allowed: float
    message: str
    iterations: int = 0

    def __bool__(self) -> bool:
        return self.feasible and self.optimal


def column_array(column: Any, count: int) -> Any:
    """One column of a stack's results, from the form that extension/convert.h describes."""
    if isinstance(column, dict):
        texts = np.full(count, "", dtype=object)
        texts[list(column)] = list(column.values())
        return texts
    code, cells, *names = column
    values = np.frombuffer(cells, dtype=code)
    return np.array(names[0], dtype=object)[values] if names else values
