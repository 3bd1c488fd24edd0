"""The nearest matrix that has a structure, in the Frobenius norm."""

from numbers import Real
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, matrices
from ._library import library

Structure = Literal["nspsd", "psd"]


def project(A: ArrayLike, structure: Structure = "nspsd", margin: float = 0) -> Array:
    """The nearest matrix with (A + A*) / 2 >= margin I, Hermitian for "psd". A may be a stack."""
    return project_each(square(A), structure, margin, embedded=False)


def project_embedded(A: ArrayLike, structure: Structure = "nspsd", margin: float = 0) -> Array:
    """The nearest matrix [[P, Q], [-Q, P]] to a real 2n x 2n A, where P + iQ has the structure."""
    array = square(A)
    if np.iscomplexobj(array) or array.shape[-1] % 2:
        raise ValueError("A must be real and of even order")
    return project_each(array, structure, margin, embedded=True)


def square(A: ArrayLike) -> Array:
    array = matrices(A, "A")
    if array.shape[-1] != array.shape[-2]:
        raise ValueError(f"A must be square, but its shape is {array.shape}")
    if not np.isfinite(array).all():
        position = np.argwhere(~np.isfinite(array))[0]
        raise ValueError(f"A{position.tolist()} is not finite")
    return array


def project_each(array: Array, structure: Structure, margin: float, embedded: bool) -> Array:
    if not (isinstance(margin, Real) and 0 <= margin < np.inf):
        raise ValueError(f"margin must be one finite number that is not negative, not {margin!r}")
    shift = float(margin) * np.eye(array.shape[-1])
    nearest = np.subtract(array, shift, order="C")
    for matrix in nearest.reshape(-1, *array.shape[-2:]):
        library().project_in_place({"structure": structure}, matrix, embedded)
    return np.asarray(nearest + shift)
