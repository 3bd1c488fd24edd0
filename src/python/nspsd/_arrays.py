"""Turning what a caller has into the arrays that the library reads."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]


def numbers(value: Any, name: str) -> Array:
    """A float64 or complex128 array with positive strides; the caller's own if it is one."""
    try:
        array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
        if array.dtype == object:
            array = unbox(array)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} is not an array of numbers: {error}") from None
    if array.dtype.kind not in "biufc":
        raise ValueError(f"{name} must hold numbers, not {array.dtype}")
    if np.ma.is_masked(value):
        array = np.where(value.mask, np.nan, array)
    array = array.astype(complex if array.dtype.kind == "c" else float, copy=False)
    usable = all(stride > 0 and stride % array.itemsize == 0 for stride in array.strides)
    array = array if usable and array.flags.aligned else array.copy()
    # An explicit byte order, even the machine's own, would show in the buffer's format.
    return array.view(array.dtype.char)


def unbox(objects: Array) -> Array:
    """Python's own numbers, such as fractions and very long integers."""
    if any(item is None or isinstance(item, (str, bytes)) for item in objects.flat):
        raise ValueError("it holds text or None")
    values = objects.astype(complex)
    return values if values.imag.any() else values.real


def matrices(value: ArrayLike, name: str, right: bool = False) -> Array:
    """A matrix or a stack. A vector is one sample: a column, or a row on the right side."""
    array = numbers(value, name)
    if not 1 <= array.ndim <= 3:
        raise ValueError(f"{name} must have 1, 2 or 3 dimensions, not {array.ndim}")
    if array.ndim == 1:
        array = array.reshape((1, -1) if right else (-1, 1))
    if 0 in array.shape[-2:]:
        raise ValueError(f"{name} is empty: its shape is {array.shape}")
    return array


def sample_weight_columns(value: ArrayLike) -> Array:
    """m x 1, or K x m x 1 from a row of weights for each problem."""
    weights = numbers(value, "sample_weights")
    if weights.ndim not in (1, 2):
        raise ValueError(f"sample_weights must have 1 or 2 dimensions, not {weights.ndim}")
    return matrices(weights.reshape(*weights.shape, 1), "sample_weights")


class Problem(NamedTuple):
    """The arrays of one problem or of a stack, in the order that the extension takes them."""

    X: Array
    B: Array
    sample_weights: Array | None
    row_weights: Array | None
    inputs: Array | None

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.result_type(*(array for array in self if array is not None))

    def sizes(self, right: bool) -> tuple[int, int]:
        """The order of A and the number of samples."""
        rows, cols = self.X.shape[-2:]
        return (cols, rows) if right else (rows, cols)

    def at(self, index: int) -> "Problem":
        """One problem of a stack."""
        return Problem._make(M if M is None or M.ndim == 2 else M[index] for M in self)

    def input_count(self, right: bool) -> int:
        return 0 if self.inputs is None else int(self.inputs.shape[-1 if right else -2])


def pose(
    X: ArrayLike,
    B: ArrayLike,
    sample_weights: ArrayLike | None = None,
    row_weights: ArrayLike | None = None,
    inputs: ArrayLike | None = None,
    right: bool = False,
) -> Problem:
    """Converts the arrays and checks the shapes that the library cannot see."""
    problem = Problem(
        matrices(X, "X", right),
        matrices(B, "B", right),
        None if sample_weights is None else sample_weight_columns(sample_weights),
        None if row_weights is None else matrices(row_weights, "row_weights"),
        None if inputs is None else matrices(inputs, "inputs", not right),  # a vector is one input
    )
    if problem.X.shape[-2:] != problem.B.shape[-2:]:
        hint = "; is one transposed?" if problem.X.shape[-2:] == problem.B.shape[:-3:-1] else ""
        raise ValueError(f"X has the shape {problem.X.shape} but B has {problem.B.shape}{hint}")
    for name, array in zip(problem._fields, problem, strict=True):
        if array is not None and array.shape[:-2] not in ((), problem.B.shape[:-2]):
            raise ValueError(f"{name} is a stack of {len(array)} but B has {problem.B.shape}")
    return problem
