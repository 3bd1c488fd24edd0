"""Solving and checking problems."""

from __future__ import annotations

import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Problem, matrices, pose
from ._library import library, suggest_threads
from ._singular import REMEDY, is_singular_weight, solve_singular
from .results import History, NoiseWarning, Result, Verdict, column_array, matrix_shapes

if TYPE_CHECKING:
    from typing_extensions import Unpack

TALL = 20  # rows for each column of X, from which its samples are probably the rows


class Options(TypedDict, total=False):
    """The keywords that `solve`, `check` and `Solver` take. None stands for the default.

    Attributes:
        structure: "nspsd" for A + A* >= 0, the default; "psd" for a Hermitian A >= 0.
        sign: "negative" turns the constraint round, as for a stable system.
        side: "right" fits X A to B, where samples are rows.
        ridge: Adds ridge |A|^2 to the objective. "auto" chooses it by cross-validation.
        offset: Fits a constant term c too.
        margin: Asks for (A + A*) / 2 >= margin I.
        holdout: The fraction of samples, the last ones, to leave out of the fit.
        method: "auto" starts with "admm", and goes on with "lbfgs" if that is slow. "fgm" is a
            gradient method, and "an-fgm" and "plain-fgm" are published baselines.
        completion: Which optimal A to return where X lacks full rank; "min-norm" by default.
        tol: The gap, relative to the objective, at which to stop; 1e-10.
        rank_tol: Singular values of X below this fraction of the largest count as zero.
        epsilon: The relative excess allowed over an infimum that is not attained; 1e-6.
        max_iterations, time_limit: Limits for each problem; 10000, and no limit in seconds.
        factored: Return Q and M, and form no n x n array. Not for stacks.
        certificate: Return the dual point too, with which `check` needs no iteration.
        history: Keep the objective and the gap of each iteration. Not for stacks.
        warm_start: Whether a `Solver` starts from its last answer, as it does by default.
        threads: BLAS threads, for the whole process. By default they suit the size.
    """

    structure: Literal["nspsd", "psd"]
    sign: Literal["positive", "negative"]
    side: Literal["left", "right"]
    ridge: float | Literal["auto"]
    offset: bool
    margin: float
    holdout: float
    method: Literal["auto", "admm", "fgm", "an-fgm", "plain-fgm", "lbfgs"]
    completion: Literal["min-norm", "skew", "paper"]
    tol: float
    rank_tol: float | None
    epsilon: float
    max_iterations: int
    time_limit: float | None
    factored: bool
    certificate: bool
    history: bool
    warm_start: bool
    threads: int | None


class Solver:
    """Solves one problem after another, each from the last answer.

    Options given here hold for every call, unless that call names them again. Calls on one solver
    take turns, while separate solvers run side by side in threads.
    """

    def __init__(self, **options: Unpack[Options]) -> None:
        self._library = library()
        self._handle = self._library.create()
        self._lock = threading.Lock()
        self._defaults: dict[str, Any] = {"warm_start": True, **options}
        self._loaded: Loaded | None = None

    def solve(
        self,
        X: ArrayLike,
        B: ArrayLike,
        *,
        sample_weights: ArrayLike | None = None,
        row_weights: ArrayLike | None = None,
        inputs: ArrayLike | None = None,
        invalid: Literal["raise", "mark"] = "raise",
        **options: Unpack[Options],
    ) -> Result:
        """Solves a new problem or stack; see `nspsd.solve`."""
        if invalid not in ("raise", "mark"):
            raise ValueError(f"invalid must be 'raise' or 'mark', not {invalid!r}")
        problem, loaded = self._pose(X, B, sample_weights, row_weights, inputs, options)
        with self._lock, side_hint(loaded):
            self._loaded = None
            if problem.B.ndim == 3:
                return warn_of_noise(self._solve_stack(problem, loaded, invalid == "raise"))
            try:
                self._library.load(self._handle, loaded.options, problem)
            except ValueError as error:
                if not is_singular_weight(error):
                    raise
            else:
                self._loaded = loaded
                return warn_of_noise(self._run(loaded, loaded.options))
            return warn_of_noise(self._solve_singular(problem, loaded.options))

    def resolve(self, B: ArrayLike | None = None, **options: Unpack[Options]) -> Result:
        """Solves the last problem with another B or other options, and X's decomposition kept.

        The new B stays for later calls, and the options do not.
        """
        with self._lock:
            loaded = self._loaded
            if loaded is None:
                raise ValueError(
                    "resolve() needs a call of solve() first, on a single problem whose "
                    "row weight is not singular"
                )
            for name in ("side", "holdout", "offset"):
                if name in options:
                    raise ValueError(f"{name} is fixed by solve()")
            if B is not None:
                self._library.load_b(self._handle, single(matrices(B, "B", loaded.right), "B"))
            return warn_of_noise(self._run(loaded, {**loaded.options, **options}))

    def _pose(
        self,
        X: ArrayLike,
        B: ArrayLike,
        sample_weights: ArrayLike | None,
        row_weights: ArrayLike | None,
        inputs: ArrayLike | None,
        options: Options,
    ) -> tuple[Problem, Loaded]:
        settings = {**self._defaults, **options}
        problem = pose(X, B, sample_weights, row_weights, inputs, settings.get("side") == "right")
        return problem, Loaded(problem, settings)

    def _run(self, loaded: Loaded, options: dict[str, Any]) -> Result:
        columns = self._library.run(self._handle, options)
        answer = loaded.empty_answer(options)
        self._library.get_answer(self._handle, as_matrices(answer))
        result = Result.of(**columns, **answer, side=loaded.side)
        if options.get("history"):
            result.history = History(*map(np.frombuffer, self._library.get_history(self._handle)))
        return result

    def _solve_stack(self, problem: Problem, loaded: Loaded, strict: bool) -> Result:
        count = len(problem.B)
        answers = loaded.empty_answer(loaded.options, count)
        columns = self._library.solve_stack(
            self._handle, loaded.options, problem, as_matrices(answers), count
        )
        arrays = {name: column_array(cells, count) for name, cells in columns.items()}
        result = Result.of(**arrays, **answers, side=loaded.side)
        for index, message in columns["message"].items():
            if result.status[index] != "invalid":
                continue
            if is_singular_weight(message):
                try:
                    one = self._solve_singular(problem.at(index), loaded.options)
                except ValueError as error:
                    result.message[index] = str(error)
                else:
                    for name, array in (arrays | answers).items():
                        array[index] = getattr(one, name)
                    continue
            if strict:
                raise ValueError(f"problem {index}: {result.message[index]}")
        return result

    def _solve_singular(self, problem: Problem, options: dict[str, Any]) -> Result:
        def solve_regular(regular: Problem, settings: dict[str, Any]) -> Result:
            self._library.load(self._handle, settings, regular)
            return self._run(Loaded(regular, settings), settings)

        self._library.load(self._handle, options, problem._replace(row_weights=None))  # checks it
        return solve_singular(problem, options, solve_regular)

    def _check(self, problem: Problem, loaded: Loaded, answer: dict[str, Array]) -> Verdict:
        try:
            self._library.load(self._handle, loaded.options, problem)
        except ValueError as error:
            if is_singular_weight(error):
                raise ValueError(f"{error}, which check() cannot judge. {REMEDY}") from None
            raise
        return Verdict(**self._library.check(self._handle, loaded.options, answer))


class Loaded:
    """What is remembered of a problem once the library has its own copy of the arrays."""

    def __init__(self, problem: Problem, options: dict[str, Any]) -> None:
        self.side = options.get("side") or "left"
        self.right = self.side == "right"
        self.p = problem.input_count(self.right)
        self.n, self.m = problem.sizes(self.right)
        self.dtype = problem.dtype
        self.options = options
        if options.get("threads") is None:
            options["threads"] = suggest_threads(min(self.n, 2 * self.m))

    def empty_answer(self, options: dict[str, Any], *stack: int) -> dict[str, Array]:
        fitted = self.m - library().holdout_count(self.m, options.get("holdout") or 0)
        q = library().factor_order(self.n, fitted)
        shapes = matrix_shapes(options, self.n, q, self.p)
        return {name: np.empty((*stack, *shape), self.dtype) for name, shape in shapes.items()}


def as_matrices(answer: dict[str, Array]) -> dict[str, Array]:
    """Views for the library, to which c is a column."""
    return {name: array[..., None] if name == "c" else array for name, array in answer.items()}


def warn(text: str, category: type[Warning]) -> None:
    """Warns at the first caller outside this module and its context managers."""
    level, frame = 1, sys._getframe()
    while frame.f_globals.get("__name__") in (__name__, "contextlib") and frame.f_back:
        level, frame = level + 1, frame.f_back
    warnings.warn(text, category, stacklevel=level)


def warn_of_noise(result: Result) -> Result:
    """Warns once for a stack, and passes the result on."""
    if count := np.count_nonzero(result.noisy):
        which = f"{count} of {len(result.noisy)} answers are" if np.ndim(result.noisy) else "A is"
        advice = 'X barely excites some directions. Try ridge="auto"'
        warn(f"{which} mostly noise: {advice}", NoiseWarning)
    return result


@contextmanager
def side_hint(loaded: Loaded) -> Iterator[None]:
    """Where X looks like a table of samples, says so first, and again if memory runs out."""
    n, m = loaded.n, loaded.m
    chosen = loaded.options.get("side") or loaded.options.get("factored")
    if chosen or m == 1 or n < TALL * m:
        yield
        return
    hint = (
        f'X is {n} x {m}, so A will be {n} x {n}. If the samples are its rows, pass side="right"; '
        'if not, side="left" or factored=True'
    )
    warn(hint, UserWarning)
    try:
        yield
    except MemoryError as error:
        raise MemoryError(f"{error}. {hint}") from None


def single(array: Array, name: str) -> Array:
    if array.ndim != 2:
        raise ValueError(f"{name} must be one matrix here, not a stack")
    return array


def solve(
    X: ArrayLike,
    B: ArrayLike,
    *,
    sample_weights: ArrayLike | None = None,
    row_weights: ArrayLike | None = None,
    inputs: ArrayLike | None = None,
    invalid: Literal["raise", "mark"] = "raise",
    **options: Unpack[Options],
) -> Result:
    """Finds the A that minimises |AX - B| subject to A + A* >= 0, and certifies it.

    The inputs may have any numeric type and memory order, and are never changed. Other threads run
    meanwhile, and Ctrl-C takes effect after the current iteration.

    Args:
        X, B: n x m, with a sample in each column. A B of K x n x m is a stack of problems, whose X
            is a stack too or is shared.
        sample_weights: m weights of the squared errors; or K x m.
        row_weights: L for |L (AX - B)|, n x n or its diagonal; or K x n x n. For "nspsd" it may
            be singular.
        inputs: U, p x m, to fit AX + GU to B; or K x p x m. A vector is one input.
        invalid: With "mark", bad data in a stack raises nothing: that problem gets the status
            "invalid" and an A of NaN.
        **options: `structure`, `ridge`, `tol` and the others of `Options`.

    Raises:
        ValueError: For bad data or a bad option, with the cause.
    """
    return Solver().solve(
        X,
        B,
        sample_weights=sample_weights,
        row_weights=row_weights,
        inputs=inputs,
        invalid=invalid,
        **options,
    )


def check(
    X: ArrayLike,
    B: ArrayLike,
    A: ArrayLike,
    *,
    G: ArrayLike | None = None,
    c: ArrayLike | None = None,
    dual: ArrayLike | None = None,
    sample_weights: ArrayLike | None = None,
    row_weights: ArrayLike | None = None,
    inputs: ArrayLike | None = None,
    **options: Unpack[Options],
) -> Verdict:
    """Judges whether an A from anywhere is feasible and optimal for one problem.

    With the `dual` of a solve with `certificate=True`, it runs no iteration. Where `inputs` or
    `offset` come without their `G` or `c`, the best for this A are taken.
    """
    solver = Solver(warm_start=False)
    problem, loaded = solver._pose(X, B, sample_weights, row_weights, inputs, options)
    single(problem.B, "B")
    if G is not None and inputs is None:
        raise ValueError("G needs the inputs that it multiplies: pass inputs=U")
    if c is not None and not options.get("offset"):
        raise ValueError("c needs offset=True")
    optional = {"G": G, "c": c, "dual": dual}
    given = {"A": A} | {name: value for name, value in optional.items() if value is not None}
    answer = {
        name: single(matrices(value, name, loaded.right and name == "G"), name)
        for name, value in given.items()
    }
    return solver._check(problem, loaded, answer)
