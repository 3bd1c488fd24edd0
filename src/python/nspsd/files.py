"""Writing input for the program, and reading its results."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, numbers, pose
from .results import History, expand, matrix_shapes

FORMAT_VERSION = 1

PathLike = str | os.PathLike[str]
Data = tuple[ArrayLike, ArrayLike] | Mapping[str, ArrayLike]


def write_problems(
    path: PathLike, problems: Mapping[str, Data] | Iterable[Data], *, force: bool = False
) -> None:
    """Writes a file for `nspsd solve`. It appears only when it is complete.

    Args:
        problems: Each is a pair (X, B) of matrices or stacks, or a dict of datasets by name, which
            may add others to "X" and "B". In a dict of problems the keys are the groups' paths,
            with "/" for the root. In any other iterable they are named "0", "1", and so on.
        force: Replace an existing file.
    """
    target = Path(path)
    if target.exists() and not force:
        raise FileExistsError(f"{target} exists; pass force=True to replace it")
    partial = target.with_name(f".{target.name}.{os.urandom(4).hex()}.partial")
    named = problems.items() if isinstance(problems, Mapping) else enumerate(problems)
    try:
        with h5py.File(partial, "x") as file:
            for name, data in named:
                write_problem(file, str(name), data)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def write_problem(file: h5py.File, name: str, data: Data) -> None:
    try:
        if isinstance(data, (tuple, list)) and len(data) == 2:
            data = {"X": data[0], "B": data[1]}
        if not isinstance(data, Mapping) or not {"X", "B"} <= data.keys():
            raise ValueError("expected a pair (X, B), or a dict with X and B")
        arrays = {key: numbers(value, key) for key, value in data.items()}
        pose(arrays["X"], arrays["B"])
    except ValueError as error:
        raise ValueError(f"problem {name!r}: {error}") from None
    file.require_group(name).update(arrays)


def plain(value: Any) -> Any:
    """An attribute's value, with Python's own types for text and scalars."""
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return value.item() if isinstance(value, np.generic) else value


def read_column(dataset: h5py.Dataset) -> Array:
    values: Array = dataset[()]
    if values.dtype.kind not in "SO":
        return values
    # Text comes in long runs, so only the first of each run is decoded.
    starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]][: len(values)])
    texts = np.array([plain(text) for text in values[starts]], dtype=object)
    return np.repeat(texts, np.diff(np.r_[starts, len(values)]))


def read_numbers(dataset: h5py.Dataset, at: tuple[int, ...]) -> Array:
    values: Array = dataset[at]
    if values.dtype.names:
        real, imaginary = values.dtype.names
        values = values[real] + 1j * values[imaginary]
    return values


def read_matrices(dataset: h5py.Dataset, at: tuple[int, ...]) -> Array:
    values = read_numbers(dataset, at)
    return values.swapaxes(-1, -2) if dataset.attrs.get("column_major") else values


def check_parts(file: h5py.File, path: Path) -> None:
    """HDF5 reads on without a word where a part of a run with --writers is gone."""
    marks = file["summary"].attrs
    for number, seal in enumerate(marks.get("part_seals", "").split()):
        part = path.parent / marks["parts"] / f"{number}.h5"
        if not part.exists():
            raise ValueError(f"{path}: its part {part} is missing")
        try:
            with h5py.File(part, "r") as source:
                found = source["summary"].attrs.get("seal") if "summary" in source else None
        except OSError as error:
            raise ValueError(f"{path}: its part {part} is damaged") from error
        if found != seal:
            raise ValueError(f"{path}: its part {part} has been replaced")


class Results:
    """A result file. Matrices are read on request, and the file is open only meanwhile.

    Methods take the path of an input group, for all its solves with the sweep's and the stack's
    axes in front; or the number of a row of the summary, for that one solve. In a file with one
    group they need neither.

    Attributes:
        summary: A dict of 1-D arrays with a row for each solve, ready for `pandas.DataFrame`.
        attributes: The options, versions and timings of the run.
    """

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path).resolve(strict=True)
        if not h5py.is_hdf5(self.path):
            raise ValueError(f"{path} is not an HDF5 file")
        with h5py.File(self.path, "r") as file:
            self.attributes = {name: plain(value) for name, value in file.attrs.items()}
            if "format_version" not in self.attributes or "summary" not in file:
                raise ValueError(f"{path} is not a result of nspsd solve")
            if self.attributes["format_version"] > FORMAT_VERSION:
                raise ValueError(f"{path} was written by a newer release of nspsd")
            check_parts(file, self.path)
            self.summary = {name: read_column(data) for name, data in file["summary"].items()}

    def __len__(self) -> int:
        return len(self.summary["path"])

    @cached_property
    def rows(self) -> dict[str, range]:
        """The summary's rows for each input group."""
        paths = self.summary["path"]
        bounds = [0, *(np.flatnonzero(paths[1:] != paths[:-1]) + 1), len(paths)]
        return {paths[a]: range(a, b) for a, b in zip(bounds, bounds[1:], strict=False) if a < b}

    def A(self, which: str | int | None = None) -> Array:
        """The answers, the right way round whichever tool wrote the input. Factors are expanded."""
        if self.attributes.get("factored"):
            return expand(*self.factors(which))
        return self._matrices("A", which)

    def G(self, which: str | int | None = None) -> Array:
        """The matrices of the inputs, of a run with --inputs."""
        if not self.attributes.get("inputs"):
            raise ValueError(f"{self.path} was not solved with --inputs")
        return self._matrices("G", which)

    def c(self, which: str | int | None = None) -> Array:
        """The constant terms of a run with --offset, each of length n."""
        if not self.attributes.get("offset"):
            raise ValueError(f"{self.path} was not solved with --offset")
        with self._open(which) as (group, rows):
            return read_numbers(group["c"], self._position(which, rows, group["c"].shape[:-1]))

    def dual(self, which: str | int | None = None) -> Array:
        """The dual points of a run with --certificate, in the shape of A, or of M if factored."""
        if not self.attributes.get("certificate"):
            raise ValueError(f"{self.path} was not solved with --certificate")
        return self._matrices("dual", which)

    def factors(self, which: str | int | None = None) -> tuple[Array, Array, Array]:
        """Q, M and shift of a run with --factored: A = Q M Q* + shift I."""
        if not self.attributes.get("factored"):
            raise ValueError(f"{self.path} was not solved with --factored")
        with self._open(which) as (group, rows):
            axes = group["M"].shape[:-2]
            at = self._position(which, rows, axes)
            Q, M = (read_matrices(group[name], at) for name in "QM")
        swept = self.summary.get("margin")
        margins = np.full(len(rows), self.attributes["margin"]) if swept is None else swept[rows]
        sign = -1 if self.attributes.get("sign") == "negative" else 1
        return Q, M, sign * margins.reshape(axes, order="F")[at][..., np.newaxis]

    def history(self, which: str | int | None = None) -> History:
        """The iterations of a run with --history. NaN follows the last of each solve."""
        if not self.attributes.get("history"):
            raise ValueError(f"{self.path} was not solved with --history")
        with self._open(which) as (group, rows):
            at = self._position(which, rows, group["history/gap"].shape[:-1])
            return History(*(group["history"][name][at] for name in History._fields))

    def _matrices(self, name: str, which: str | int | None) -> Array:
        with self._open(which) as (group, rows):
            return read_matrices(group[name], self._position(which, rows, group[name].shape[:-2]))

    @contextmanager
    def _open(self, which: str | int | None) -> Iterator[tuple[h5py.Group, range]]:
        if which is None and len(self.rows) != 1:
            raise ValueError(f"{self.path} holds {len(self.rows)} groups; name one")
        if isinstance(which, str):
            path = "/" + which.strip("/")
        else:
            path = self.summary["path"][which or 0]
        if path not in self.rows:
            raise KeyError(f"{self.path} has no result for {path!r}")
        with h5py.File(self.path, "r") as file:
            check_parts(file, self.path)
            group = file.get(self._group_name(path))
            if group is None or not {"A", "Q"} & group.keys():
                raise ValueError(f"{path}: {self.summary['message'][self.rows[path][0]]}")
            yield group, self.rows[path]

    def _position(
        self, which: str | int | None, rows: range, axes: tuple[int, ...]
    ) -> tuple[int, ...]:
        """Where a row lies on a group's leading axes. In the summary, sweep points run fastest."""
        if which is None or isinstance(which, str):
            return ()
        return tuple(map(int, np.unravel_index(which % len(self) - rows.start, axes, order="F")))

    def _group_name(self, path: str) -> str:
        """The path in OUT, where a name that the file needs for itself gets an underscore."""
        taken = set(matrix_shapes(self.attributes, p=bool(self.attributes.get("inputs"))))
        if self.attributes.get("history"):
            taken.add("history")
        parts = path.strip("/").split("/")
        names = []
        for depth, part in enumerate(parts):
            stem, parent = part.rstrip("_"), "/" + "/".join(parts[:depth])
            clashes = (stem == "summary" and depth == 0) or (stem in taken and parent in self.rows)
            names.append(part + "_" * clashes)
        return "/" + "/".join(names)


def load_results(path: PathLike) -> Results:
    """Opens the output of `nspsd solve` or `nspsd merge`."""
    return Results(path)
