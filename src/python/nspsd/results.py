"""What the solver returns."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ._arrays import Array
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


def matrix_shapes(options: Mapping[str, Any], n: int = 0, q: int = 0) -> dict[str, tuple[int, ...]]:
    """The matrices of an answer under these options, for A of order n and M of order q."""
    held = q if options.get("factored") else n
    return {
        **({"Q": (n, q), "M": (q, q)} if options.get("factored") else {"A": (n, n)}),
        **({"dual": (held, held)} if options.get("certificate") else {}),
    }


class NoiseWarning(UserWarning):
    """An answer is optimal for its data, and yet mostly noise."""


@dataclass(repr=False, eq=False)
class Result:
    """An answer and its certificate. For a stack, each number or text is an array of them.

    Attributes:
        A: The answer, n x n or K x n x n. After `factored=True` it is formed on first use.
        status: "optimal", "unattained", "uncertified", "iteration_limit", "time_limit", "invalid".
        message: The cause of the status or some advice; often empty.
        method: The method that ran.
        residual: |AX - B| in the Frobenius norm, over the fitted samples and without weights.
        relative_residual: The same over |B|.
        holdout_residual: The residual of the samples held out; NaN without any.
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
