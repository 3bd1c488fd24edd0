"""Names of axes, from netCDF and from HDF5's scales and labels."""

import h5py
import numpy as np
import pytest


def values(axes):
    shape = [2 if axis in ("complex", "ri", "Re_Im", "pair") else 3 for axis in axes]
    return np.arange(1.0, 1 + np.prod(shape)).reshape(shape)


def with_netcdf(path, arrays):
    with pytest.importorskip("netCDF4").Dataset(path, "w") as file:
        group = file.createGroup("g")
        for index, axis in enumerate(sorted({axis for axes in arrays.values() for axis in axes})):
            (file, group)[index % 2].createDimension(axis, len(values([axis])))
        for name, axes in arrays.items():
            group.createVariable(name, "f8", axes)[:] = values(axes)


def with_labels(path, arrays):
    with h5py.File(path, "w") as file:
        for name, axes in arrays.items():
            file[f"g/{name}"] = values(axes)
            for dim, axis in zip(file[f"g/{name}"].dims, axes, strict=True):
                dim.label = axis


def with_scales(path, arrays):
    with h5py.File(path, "w") as file:
        for name, axes in arrays.items():
            file[f"g/{name}"] = values(axes)
            for dim, axis in zip(file[f"g/{name}"].dims, axes, strict=True):
                if f"scales/{axis}" not in file:
                    file.create_dataset(f"scales/{axis}", data=values([axis])).make_scale(axis)
                dim.attach_scale(file[f"scales/{axis}"])


@pytest.fixture(params=[with_netcdf, with_labels, with_scales])
def named(request, read, path):
    """named("state time", "state time", rows="state") reads arrays with those axes."""

    def write_and_read(X, B, **weights):
        arrays = {"X": X, "B": B, **weights}
        request.param(path, {name: axes.split() for name, axes in arrays.items()})
        return read(path, **{name: name for name in weights})["/g"]

    return write_and_read


@pytest.mark.parametrize(
    "X, B, weights, axis",
    [
        ("state time", "time state", {}, "state"),
        ("state time", "time force", {}, "time"),
        ("case state time", "state case time", {}, "case"),
        ("state time", "state time case", {}, "state"),
        ("state time complex", "state time complex", {}, "complex"),
        ("state ri", "state ri", {}, "ri"),
        ("Re_Im state time", "Re_Im state time", {}, "Re_Im"),
        ("state time", "force time", {"samples": "force"}, "force"),
        ("state time", "state time", {"rows": "time"}, "time"),
        ("state time", "case state time", {"samples": "time case"}, "time"),
        ("state time", "case state time", {"rows": "state case"}, "case"),
    ],
)
def test_an_axis_out_of_place_is_named(named, X, B, weights, axis):
    assert f"'{axis}'" in named(X, B, **weights).fault


@pytest.mark.parametrize(
    "X, B, weights",
    [
        ("state time", "force time", {"samples": "time", "rows": "mode state"}),
        ("state time", "case state time", {"samples": "case time"}),
        ("n n", "force n", {"samples": "n", "rows": "n"}),
        ("state pair", "state pair", {}),
    ],
)
def test_axes_that_agree_are_read(named, X, B, weights):
    named(X, B, **weights).assert_holds(values(X.split()), values(B.split()))


def test_names_tell_a_diagonal_for_each_problem_from_a_matrix(named):
    found = named("state time", "case state time", rows="case state")
    np.testing.assert_array_equal(found.rows, values(["case", "state"])[..., None], strict=True)


def test_inputs_have_their_samples_along_the_axis_of_x(named):
    assert not named("state time", "state time", inputs="force time").fault
    assert not named("state time", "state time", inputs="time").fault
    assert "'time'" in named("state time", "state time", inputs="time force").fault
    assert "'run'" in named("run state time", "run state time", inputs="run time").fault
