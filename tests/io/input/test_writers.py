"""Files from SciPy, Octave, R and netCDF, and in the layouts of MATLAB -v7.3 and JLD2."""

import h5py
import numpy as np
import pytest

from support.files import write_problems

scipy_io = pytest.importorskip("scipy.io")
from scipy.sparse import csc_matrix  # noqa: E402

from support.matlab import paired, save_v73  # noqa: E402

OCTAVE_VARIABLES = """
X = [1 2 3; 4 5 6; 7 8 10]; B = X + 2i * X';
stack.X = X; stack.B = cat(3, X, 2 * X);
cells.X = {X, X(1:2, :)}; cells.B = {-X, B(1:2, :)};
shared.X = X; shared.B = arrayfun(@(k) k * X, 1:10, 'UniformOutput', false);
records = struct('X', {X, 2 * X}, 'B', {3 * X, 4 * X});
nested = {'note', struct('X', X, 'B', -X)};
thin.X = sparse(triu(X)); thin.B = sparse(tril(B));
zero.X = sparse(3, 3); zero.B = sparse(double(X > 2));
types.X = int16(X); types.B = single(-X);
flags.X = X > 2; flags.B = eye(3);
row.X = 1:3; row.B = 5:-2:0;
words.X = 'abc'; words.B = [1 2 3];
none.X = zeros(0, 3); none.B = X;
uneven.X = {X}; uneven.B = {X, X};
save('-hdf5', 'octave.h5'); save('-v7', 'v7.mat'); save('-v6', 'v6.mat');
B = sparse(X > 2); save('-hdf5', 'flags.h5', 'X', 'B'); save('-v7', 'flags.mat', 'X', 'B');
X = 1; B = single(2 + 3i); save('-hdf5', 'single.h5', 'X', 'B');
save('text.mat', 'X'); save('-binary', 'binary.mat', 'X');
"""


def variables(X):
    """The same, for support.matlab."""
    B = X + 2j * X.T
    return {
        "X": X,
        "B": B,
        "stack": {"X": X, "B": np.dstack([X, 2 * X])},
        "cells": {"X": [X, X[:2]], "B": [-X, B[:2]]},
        "shared": {"X": X, "B": [k * X for k in range(1, 11)]},
        "records": ({"X": X, "B": 3 * X}, {"X": 2 * X, "B": 4 * X}),
        "nested": ["note", {"X": X, "B": -X}],
        "thin": {"X": csc_matrix(np.triu(X)), "B": csc_matrix(np.tril(B))},
        "zero": {"X": csc_matrix((3, 3)), "B": csc_matrix((X > 2).astype("u1"))},
        "types": {"X": X.astype("i2"), "B": -X.astype("f4")},
        "flags": {"X": X > 2, "B": np.eye(3)},
        "row": {"X": np.array([[1.0, 2, 3]]), "B": np.array([[5.0, 3, 1]])},
        "words": {"X": "abc", "B": np.ones((1, 3))},
        "none": {"X": np.zeros((0, 3)), "B": X},
        "uneven": {"X": [X], "B": [X, X]},
    }


def for_scipy(value):
    if isinstance(value, dict):
        return {name: for_scipy(member) for name, member in value.items()}
    if isinstance(value, tuple):
        fields = [(name, object) for name in value[0]]
        return np.array([tuple(element.values()) for element in value], dtype=fields)
    if not isinstance(value, list):
        return value
    cells = np.empty(len(value), dtype=object)
    for index, element in enumerate(value):
        cells[index] = for_scipy(element)
    return cells


def assert_holds_the_variables(sets, X, writer):
    B = X + 2j * X.T
    expected = {
        "/": (X, B),
        "/stack": (X, [X, 2 * X]),
        "/cells/1": (X, -X),
        "/cells/2": (X[:2], B[:2]),
        **{f"/shared/{k}": (X, k * X) for k in range(1, 11)},
        "/records/1": (X, 3 * X),
        "/records/2": (2 * X, 4 * X),
        "/nested/2": (X, -X),
        "/thin": (np.triu(X), np.tril(B)),
        "/zero": (0 * X, X > 2),
        "/types": (X, -X),
        "/flags": (X > 2, np.eye(3)),
        "/row": ([[1, 2, 3]], [[5, 3, 1]]),
    }
    faults = {"/words": "X holds text", "/none": "X is empty", "/uneven": "same number"}
    assert set(sets) == {*expected, *faults}
    for name, pair in expected.items():
        sets[name].assert_holds(*pair)
        assert (sets[name].order, sets[name].assumed) == ("column", 0)
        assert writer in sets[name].reason
    for name, words in faults.items():
        assert words in sets[name].fault
    assert sets["/"].members == ["real", "imag"]


@pytest.fixture(scope="module")
def from_octave(script, tmp_path_factory):
    folder = tmp_path_factory.mktemp("octave")
    script("octave", OCTAVE_VARIABLES, folder)
    return folder


@pytest.mark.parametrize("window", ["0,0,0", "1,2,2"])
@pytest.mark.parametrize("name", ["octave.h5", "v7.mat", "v6.mat"])
def test_octave(read, needs, from_octave, X, name, window):
    if name.endswith(".mat"):
        needs("MATIO")
    sets = read(from_octave / name, window=window)
    assert_holds_the_variables(sets, X, "MATLAB" if name.endswith(".mat") else "Octave")


def test_what_octave_7_saves_wrongly_is_never_misread(read, needs, from_octave, X):
    single = read(from_octave / "single.h5")["/"]
    assert "double()" in single.fault if single.fault else single.B.item() == 2 + 3j
    read(from_octave / "flags.h5")["/"].assert_holds(X, X > 2)
    needs("MATIO")
    flags = read(from_octave / "flags.mat")["/"].B
    assert "double()" in flags if isinstance(flags, str) else np.array_equal(flags[0], X > 2)


@pytest.mark.parametrize("name", ["text.mat", "binary.mat"])
def test_octave_s_own_formats_are_refused(read, from_octave, name):
    assert "-hdf5" in read.refusal(from_octave / name)


@pytest.mark.parametrize("compress", [False, True])
def test_scipy(read, needs, path, X, compress):
    needs("MATIO")
    scipy_io.savemat(path, for_scipy(variables(X)), appendmat=False, do_compression=compress)
    assert_holds_the_variables(read(path), X, "MATLAB")


def test_large_compressed_fields(read, needs, path, rng):
    """libmatio reads small fields with their struct, and larger ones when they are asked for."""
    needs("MATIO")
    X = rng.standard_normal((80, 80))
    data = for_scipy({"s": {"X": X, "B": [1j * X, -X]}})
    scipy_io.savemat(path, data, appendmat=False, do_compression=True)
    sets = read(path)
    sets["/s/1"].assert_holds(X, 1j * X)
    sets["/s/2"].assert_holds(X, -X)


def test_matlab_v73(read, path, X):
    save_v73(path, variables(X))
    assert_holds_the_variables(read(path), X, "MATLAB")
    read(path, order="row")["/thin"].assert_holds(np.triu(X).T, np.tril(X + 2j * X.T).T)


def test_a_pair_from_two_writers_gets_a_warning(read, path, tmp_path, X):
    save_v73(tmp_path / "loads.mat", {"X": X, "B": X})
    assert read(tmp_path / "loads.mat").warning is None
    with h5py.File(path, "w") as file:
        file.update({"X": h5py.ExternalLink("loads.mat", "/X"), "B": X})
    assert read(path).warning.startswith("/B has no mark of a column-major writer")
    assert read(path, order="column").warning is None


def test_jld2(read, path, X):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.update({"X": X.T, "B": paired(1j * X.T, ("re", "im"))})
    with open(path, "r+b") as raw:
        raw.write(b"HDF5-based Julia Data Format, version 0.1.1\0")
    found = read(path)["/"]
    found.assert_holds(X, 1j * X)
    assert "JLD2" in found.reason


def test_r(read, script, path, X):
    program = """library(rhdf5)
    X <- rbind(1:3, 4:6, c(7L, 8L, 10L))
    holed <- X; holed[1, 3] <- NA
    h5write(list(X = X, B = array(c(X, 2 * X), c(3, 3, 2))), "in.h5", "stack")
    h5write(list(X = X > 2, B = X / 2), "in.h5", "flags")
    h5write(list(X = holed, B = holed > 2), "in.h5", "holed")"""
    script("R", program, path.parent)
    sets = read(path)
    sets["/stack"].assert_holds(X, [X, 2 * X])
    sets["/flags"].assert_holds(X > 2, X / 2)
    assert "rhdf5" in sets["/stack"].reason
    assert "(NA) at row 0, column 2" in sets["/holed"].X
    assert "(NA) at row 0, column 2" in sets["/holed"].B


def test_na_in_a_logical_of_hdf5r_is_no_number(read, path, X):
    logical = h5py.enum_dtype({"FALSE": 0, "TRUE": 1, "NA": 2}, basetype="u1")
    holed = np.where(X == 7, 2, X > 2).astype(logical)
    found = read(write_problems(path, {"/": ((X > 2).astype(logical), holed)}), order="column")["/"]
    np.testing.assert_array_equal(found.X, [X.T > 2])
    assert "(NA) at row 0, column 2" in found.B


def write_netcdf(path, groups):
    """{group: (type, attributes, values)} gives each group that X, and a B of plain doubles."""
    netcdf = pytest.importorskip("netCDF4")
    with netcdf.Dataset(path, "w") as file:
        file.createDimension("x", 3)
        file.createDimension("b", 3)
        for name, (kind, attributes, values) in groups.items():
            group = file.createGroup(name)
            group.createVariable("B", "f8", ("x", "b"))[:] = np.eye(3)
            fill = attributes.pop("_FillValue", None)
            stored = group.createVariable("X", kind, ("x", "b"), zlib=True, fill_value=fill)
            stored.setncatts(attributes)
            stored[: len(values)] = values


def test_netcdf_is_unpacked(read, path, X):
    groups = {
        "plain": ("f4", {}, X),
        "packed": ("i2", {"scale_factor": 0.25, "add_offset": 100.0, "_FillValue": -1}, X),
        "unsigned": ("i1", {"_Unsigned": "true", "scale_factor": 0.0625}, X),
    }
    write_netcdf(path, groups)
    sets = read(path)
    assert len(sets) == len(groups)
    for found in sets.values():
        found.assert_holds(X, np.eye(3))


def test_netcdf_s_missing_values_are_no_numbers(read, path, X):
    holed = np.ma.masked_equal(X, 7)
    groups = {
        "fill": ("i2", {"scale_factor": 0.5, "_FillValue": -99}, holed),
        "marked": ("f4", {"missing_value": np.float32(1e20)}, holed),
        "unwritten": ("f8", {}, X[:2]),
        "unwritten_integers": ("i4", {}, X[:2]),
    }
    write_netcdf(path, groups)
    sets = read(path)
    for name in groups:
        assert f"/{name}/X has a missing value" in sets[f"/{name}"].X
        assert "row 2, column 0" in sets[f"/{name}"].X


def test_a_missing_value_spoils_one_problem_of_a_stack(nspsd, path, X):
    B = np.array([X, X, X])
    B[1, 0, 2] = -99
    with h5py.File(write_problems(path, {"/": (X, B)}), "r+") as file:
        file["B"].attrs["_FillValue"] = -99.0
    nspsd("solve", path, "-o", "out.h5", code=1)
    with h5py.File(path.parent / "out.h5") as file:
        assert list(file["summary/status"].asstr()) == ["optimal", "invalid", "optimal"]
        assert "row 0, column 2" in file["summary/message"].asstr()[1]


def test_a_table_of_pandas_gets_the_remedy(read, path):
    with h5py.File(path, "w") as file:
        for name in "XB":
            file[f"{name}/table"] = np.zeros(3, [("index", "i8"), ("values_block_0", "f8", 3)])
            file[name].attrs["pandas_type"] = np.bytes_("frame_table")
    assert "to_numpy()" in read(path)["/"].fault
    assert "to_numpy()" in read.refusal(path, x="U", b="V")


def test_a_file_of_a_later_hdf5_gets_the_remedy(read, path, X):
    with open(write_problems(path, {"/": (X, X)}), "r+b") as raw:
        raw.seek(8)
        raw.write(b"\x09")
    assert "build with a later HDF5" in read.refusal(path)
