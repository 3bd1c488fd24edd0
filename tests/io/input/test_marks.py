"""Marks of missing and unsigned values, in every type that writers give them."""

import shutil

import h5py
import numpy as np
import pytest

from support.build import run

PACKED = {"scale_factor": 0.5, "add_offset": 100.0}

# The type of the data, its attributes, a value that is kept, what it reads as, and a missing one.
CASES = [
    ("f4", {"_FillValue": -999.9}, -999.5, -999.5, -999.9),
    ("f2", {"_FillValue": -99.9}, -99.5, -99.5, -99.9),
    ("f8", {"_FillValue": np.float32(-999.9)}, -999.90001, -999.90001, -999.9),
    ("f8", {"_FillValue": np.float32(-999.9)}, 1, 1, np.float32(-999.9)),
    ("f8", {"missing_value": 1e20}, 1, 1, np.float32(1e20)),
    ("f4", {"missing_value": 1e-60}, 0, 0, np.nan),
    ("f4", {"missing_value": "-999.9f"}, 1, 1, -999.9),
    (">f8", {"missing_value": np.bytes_("none, -1, -2")}, 0, 0, -2),
    ("f8", {"missing_value": ["7", "8"]}, 1, 1, 8),
    ("i2", {"missing_value": np.arange(20.0)}, 20, 20, 19),
    ("i4", {"_FillValue": np.float32(2**31 - 1)}, 1, 1, 2**31 - 1),
    ("i8", {"_FillValue": 2**63 - 1}, 1, 1, 2**63 - 1),
    ("u1", {"_FillValue": np.int8(-1)}, 254, 254, 255),
    ("u1", {"_FillValue": False}, 1, 1, 0),
    ("c8", {"_FillValue": -9.9 + 0j}, -9.5, -9.5, -9.9),
    ("c16", {"_FillValue": np.complex64(-9.9 + 1j)}, -9.9, -9.9, -9.9 + 1j),
    ("c16", {"_FillValue": -9}, 1j, 1j, 1 - 9j),
    ("i1", {"_Unsigned": "true", "_FillValue": 255}, -2, 254, -1),
    ("i1", {"_Unsigned": True, "_FillValue": -1}, -2, 254, -1),
    ("i2", {"_Unsigned": [b"TRUE "], "valid_range": np.int16([0, -2])}, -2, 65534, -1),
    ("i8", {"_Unsigned": 1, "_FillValue": np.uint64(2**64 - 2)}, 0, 0, -2),
    ("i1", {"_Unsigned": "false", "valid_min": -1}, -1, -1, -2),
    ("u1", {"_Unsigned": "false", "_FillValue": -1}, 254, -2, 255),
    ("i1", {"valid_range": np.int16([0, 254])}, -2, 254, -1),
    ("f4", {"valid_max": 0.1}, 0.1, np.float32(0.1), 0.11),
    ("f8", {"valid_min": np.float32(0.1)}, 0.1, 0.1, 0.09),
    ("f8", {"valid_range": "0 10"}, 10, 10, -1),
    ("i2", {**PACKED, "valid_range": np.int16([0, 10])}, 10, 105, 11),
    ("i2", {**PACKED, "valid_range": [100.0, 105.0]}, 10, 105, 11),
    ("i2", {"scale_factor": "-0.5", "valid_max": 5.0}, -10, 5, -11),
    ("i2", {**PACKED, "missing_value": -99.5}, 0, 100, -399),
]


def is_missing(found):
    return "missing value" in found if isinstance(found, str) else np.isnan(found).any()


def test_marks_of_every_type(read, path):
    with h5py.File(path, "w") as file:
        for index, (kind, attributes, kept, _, missing) in enumerate(CASES):
            for name, value in (("X", kept), ("B", missing)):
                file[f"{index}/{name}"] = np.array([[value]], kind)
                file[f"{index}/{name}"].attrs.update(attributes)
    sets = read(path)
    for index, case in enumerate(CASES):
        found = sets[f"/{index}"]
        assert found.fault is None, case
        assert np.array_equal(found.X, [[[case[3]]]]), case
        assert is_missing(found.B), case


def test_a_mark_of_an_array_type(read, path):
    with h5py.File(path, "w") as file:
        file.update({"X": [1], "B": [3]})
        file["B"].attrs.create("valid_range", np.array([0, 2]), dtype=np.dtype("(2,)i8"))
    assert is_missing(read(path)["/"].B)


def test_a_mark_that_makes_no_sense_is_refused(read, path):
    marks = [
        ("_Unsigned", "perhaps"),
        ("valid_range", 1),
        ("valid_range", [2, 1]),
        ("valid_min", "low"),
        ("missing_value", np.arange(100)),
        ("_FillValue", np.void(b"ab")),
    ]
    with h5py.File(path, "w") as file:
        for index, (name, value) in enumerate(marks):
            file.update({f"{index}/X": [1], f"{index}/B": [1]})
            file[f"{index}/B"].attrs[name] = value
    for found, (name, _) in zip(read(path).values(), marks, strict=True):
        assert f"B has a {name}" in found.fault


@pytest.mark.parametrize("kind", ["f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"])
def test_default_fills_after_nccopy(read, path, tmp_path, X, kind):
    netcdf = pytest.importorskip("netCDF4")
    if not shutil.which("nccopy"):
        pytest.skip("nccopy is not installed")
    with netcdf.Dataset(tmp_path / "old.nc", "w", format="NETCDF3_64BIT_DATA") as file:
        file.createDimension("n", 3)
        file.createVariable("X", kind, ("n", "n"))[:] = X
        file.createVariable("B", kind, ("n", "n"))[:2] = X[:2]
    run(["nccopy", "-k", "nc4", tmp_path / "old.nc", path])
    found = read(path)["/"]
    np.testing.assert_array_equal(found.X, [X])
    assert is_missing(found.B)


def test_default_fills_are_data_outside_netcdf(read, path):
    with h5py.File(path, "w") as file:
        file.update({"X": np.uint8([255]), "B": np.int16([-32767]), "time": [0]})
        file["time"].make_scale()
        for name in "XB":
            file[name].dims[0].attach_scale(file["time"])
    read(path)["/"].assert_holds([[255]], [[-32767]])
