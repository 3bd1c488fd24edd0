"""Virtual datasets: every kind of mapping gives its sources' values, or names what is missing."""

import h5py
import numpy as np
import pytest
from h5py import h5d, h5p, h5s, h5t

from support.build import run
from support.files import randn, read_dataset, read_summary
from support.joining import SHAPE, join, stack, statuses, write

ENDLESS = h5s.UNLIMITED
WINDOWS = ["0,0,0", "1,0,0", "2,3,2", "panel"]


def whole(file, name, shape):
    return h5py.VirtualSource(file, name, shape=shape)


def assert_read(read, path, B):
    with h5py.File(path, "a") as file:
        file["X"] = np.ones(B.shape[-2:])
    for window in WINDOWS:
        read(path, window=window)["/"].assert_holds(np.ones(B.shape[-2:]), B)


def test_selections_of_any_form(read, path, tmp_path, rng):
    B = randn(rng, 9, *SHAPE)
    deep, wide = randn(rng, 2, 2, 3, *SHAPE), randn(rng, 8, 30)
    deep[:, 1, 2], wide[::2, 1:28:3] = B[1:4:2], B[2]
    write(tmp_path / "a.h5", flat=B[0].ravel(), deep=deep, wide=wide, odd=B[4, :, 1::2])
    write(tmp_path / "b.h5", even=B[4, :, ::2], some=B[[5, 6, 8]], rows=B[7], one=B[7, 3, 8])
    layout = h5py.VirtualLayout(B.shape, "f8")
    layout[0] = whole("a.h5", "flat", (36,))
    layout[1:4:2] = whole("a.h5", "deep", deep.shape)[:, 1, 2]
    layout[2] = whole("a.h5", "wide", wide.shape)[::2, 1:28:3]
    layout[4, :, 1::2] = whole("a.h5", "odd", (4, 4))
    layout[4, :, ::2] = whole("b.h5", "even", (4, 5))
    layout[[5, 6, 8]] = whole("b.h5", "some", (3, *SHAPE))
    layout[7] = whole("b.h5", "rows", SHAPE)
    layout[7, 3, 8] = whole("b.h5", "one", ())
    assert_read(read, join(path, B=layout), B)


@pytest.mark.parametrize("seed", range(6))
def test_strides_agree_with_hdf5(read, path, tmp_path, seed):
    rng = np.random.default_rng(seed)
    shape, steps = rng.integers(3, 8, 3), rng.integers(1, 4, 3)
    layout = h5py.VirtualLayout(tuple(shape), "f8")
    for number, corner in enumerate(np.ndindex(*steps)):
        where = tuple(slice(a, None, b) for a, b in zip(corner, steps, strict=True))
        part = np.empty(shape)[where].shape
        data = randn(rng, *(2 * size + 1 for size in rng.permutation(part)))
        write(tmp_path / f"{number}.h5", B=data)
        layout[where] = whole(f"{number}.h5", "B", data.shape)[1::2, 1::2, 1::2]
    assert_read(read, path, read_dataset(join(path, B=layout), "B"))


def test_sources_of_other_types(read, path, tmp_path, rng):
    B = rng.integers(0, 99, (4, *SHAPE)).astype(float)
    with h5py.File(write(tmp_path / "a.h5", i=B[0].astype(">i2"), f=B[1].astype("f4")), "a") as f:
        f.create_dataset("z", data=B[2], compression="gzip", chunks=(2, 2))
        f.create_dataset("p", data=(2 * B[3]).astype("i2")).attrs["scale_factor"] = 0.5
    assert_read(read, stack(path, B=[("a.h5", name) for name in "ifzp"]), B)


def test_packing_is_applied_once(read, path, tmp_path, rng):
    B = rng.integers(0, 99, (1, *SHAPE))
    for name in (write(tmp_path / "a.h5", B=B[0]), stack(path, B=[("a.h5", "B")])):
        with h5py.File(name, "a") as file:
            file["B"].attrs["scale_factor"] = 0.5
    assert_read(read, path, B / 2)


def test_complex_sources(read, path, tmp_path, rng):
    B = randn(rng, 2, *SHAPE, complex=True)
    write(tmp_path / "a.h5", odd=B[..., 1::2], even=B[..., ::2])
    layout = h5py.VirtualLayout(B.shape, "c16")
    layout[:, :, 1::2] = whole("a.h5", "odd", (2, 4, 4))
    layout[:, :, ::2] = whole("a.h5", "even", (2, 4, 5))
    assert_read(read, join(path, B=layout), B)


def test_a_file_that_names_itself(read, path, rng):
    B = randn(rng, 3, *SHAPE)
    write(path, a=B[0], b=B[1], c=B[2])
    assert_read(read, stack(path, B=[(".", "a"), ("in.h5", "b"), (f"./{path.name}", "c")]), B)


def endless(path, mappings):
    """Each mapping is (file, first matrix, step, whether the source is a stack that grows)."""
    plan = h5p.create(h5p.DATASET_CREATE)

    def space(first=0, step=1):
        made = h5s.create_simple((1, *SHAPE), (ENDLESS, *SHAPE))
        made.select_hyperslab((first, 0, 0), (ENDLESS, 1, 1), (step, 1, 1), (1, *SHAPE))
        return made

    for name, first, step, grows in mappings:
        source = space() if grows else h5s.create_simple(SHAPE)
        plan.set_virtual(space(first, step), name.encode(), b"B", source)
    with h5py.File(path, "a") as file:
        h5d.create(file.id, b"B", h5t.IEEE_F64LE, space(), plan).close()
    return path


def test_a_numbered_series_is_part_of_the_input(read, path, tmp_path, rng):
    B = randn(rng, 12, *SHAPE)
    for k in range(12):
        write(tmp_path / f"5%-{k}.h5", B=B[k])
    assert_read(read, endless(path, [("5%%-%b.h5", 0, 1, False)]), B)
    before = read(path).identity
    write(tmp_path / "5%-11.h5", B=B[0])
    assert read(path).identity != before


def test_growing_sources_end_where_they_do(nspsd, read, path, tmp_path, rng):
    B = randn(rng, 6, *SHAPE)
    write(tmp_path / "even.h5", B=B[::2])
    write(tmp_path / "odd.h5", B=B[1::2])
    assert_read(read, endless(path, [("even.h5", 0, 2, True), ("odd.h5", 1, 2, True)]), B)
    write(tmp_path / "even.h5", B=B[:4:2])
    assert statuses(nspsd, path) == "....x."


def test_each_fault_spoils_its_own_problem(nspsd, path, tmp_path, rng):
    B = randn(rng, *SHAPE)
    with h5py.File(write(tmp_path / "a.h5", ok=B, short=B[:3], z=1j * B, gaps=B), "a") as file:
        file.create_dataset("blank", SHAPE, "f8")
        file["gaps"].attrs["_FillValue"] = B[1, 1]
        file["lost"] = h5py.ExternalLink("lost.h5", "B")
    (tmp_path / "text.h5").write_text("no")
    stack(tmp_path / "middle.h5", B=[("lost.h5", "B")])
    causes = {
        ("lost.h5", "B"): "lost.h5, which is missing",
        ("a.h5", "absent"): "is not in that file",
        ("a.h5", "short"): "too short",
        ("a.h5", "blank"): "never written",
        ("a.h5", "z"): "is complex",
        ("a.h5", "gaps"): "missing value",
        ("a.h5", "lost"): "lost.h5",
        ("text.h5", "B"): "cannot be opened as HDF5",
        ("middle.h5", "B"): "middle.h5, which takes values from B in lost.h5",
        (".", "B"): "its own source",
        None: "gap",
    }
    stack(write(path, X=B), B=[("a.h5", "ok"), *causes, ("a.h5", "ok")])
    assert statuses(nspsd, path) == "." + "x" * len(causes) + "."
    messages = read_summary(tmp_path / "out.h5")["message"][1:-1]
    for cause, message in zip(causes.values(), messages, strict=True):
        assert cause in message


@pytest.mark.parametrize("sliced", [False, True])
def test_a_short_stack_supplies_what_it_has(nspsd, path, tmp_path, rng, sliced):
    write(tmp_path / "a.h5", B=randn(rng, 2, *SHAPE))
    layout = h5py.VirtualLayout((3, *SHAPE), "f8")
    layout[:] = whole("a.h5", "B", (4, *SHAPE))[:3] if sliced else whole("a.h5", "B", layout.shape)
    assert statuses(nspsd, join(write(path, X=randn(rng, *SHAPE)), B=layout)) == "..x"


def test_entries_that_are_not_mapped_need_not_be_written(read, path, tmp_path, rng):
    B = randn(rng, 2, *SHAPE)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("B", (3, *SHAPE), "f8", chunks=(1, *SHAPE))[::2] = B
    layout = h5py.VirtualLayout(B.shape, "f8")
    layout[:] = whole("a.h5", "B", (3, *SHAPE))[::2]
    assert_read(read, join(path, B=layout), B)


@pytest.mark.parametrize("prefix", ["${ORIGIN}/runs", "/nowhere:{}/runs"])
def test_the_prefix_comes_first(read, path, tmp_path, rng, monkeypatch, prefix):
    B = randn(rng, 1, *SHAPE)
    (tmp_path / "runs").mkdir()
    write(tmp_path / "runs/a.h5", B=B[0])
    write(tmp_path / "a.h5", B=-B[0])
    stack(write(path, X=B[0]), B=[("a.h5", "B")])
    env = {"HDF5_VDS_PREFIX": prefix.replace("{}", str(tmp_path))}
    read(path, env=env)["/"].assert_holds(B[0], B)


def test_sources_lie_beside_the_target_of_a_link(read, path, tmp_path, rng):
    X, B = randn(rng, 2, 1, *SHAPE)
    (tmp_path / "data").mkdir()
    write(tmp_path / "data/a.h5", X=X[0], B=B[0])
    path.symlink_to(stack(tmp_path / "data/in.h5", X=[("a.h5", "X")], B=[("a.h5", "B")]))
    read(path)["/"].assert_holds(X, B)


def test_more_sources_than_open_files(read, path, tmp_path, rng):
    X, B = randn(rng, 2, 40, *SHAPE)
    names = [write(tmp_path / f"{k}.h5", X=X[k], B=B[k]).name for k in range(40)]
    stack(path, X=[(name, "X") for name in names], B=[(name, "B") for name in names])
    read(path)["/"].assert_holds(X, B)
    entries = [
        run(["prlimit", f"--nofile={limit}", *read.command(path)]).stdout.split('"entries"')
        for limit in (12, 200)
    ]
    assert len({tuple(part.split(",")[0] for part in each) for each in entries}) == 1


def test_sources_keep_their_marks_under_a_scale(nspsd, path, tmp_path, rng):
    B = rng.integers(0, 99, SHAPE)
    with h5py.File(write(tmp_path / "a.h5", ok=B, gaps=B, other=B), "a") as file:
        file["gaps"].attrs.update({"scale_factor": 0.5, "_FillValue": B[1, 1]})
        file["other"].attrs["scale_factor"] = 0.25
    stack(write(path, X=B), B=[("a.h5", name) for name in ("ok", "gaps", "other")])
    with h5py.File(path, "a") as file:
        file["B"].attrs["scale_factor"] = 0.5
    assert statuses(nspsd, path) == ".xx"
    _, gaps, other = read_summary(tmp_path / "out.h5")["message"]
    assert "missing value (_FillValue)" in gaps
    assert "another scale_factor" in other


def test_sources_lend_the_names_of_their_axes(nspsd, read, path, tmp_path, rng):
    axes = {"a": ("state", "time"), "b": ("time", "state"), "z": ("port", "complex")}
    with h5py.File(tmp_path / "a.h5", "w") as file:
        for name, labels in axes.items():
            file[name] = randn(rng, 2, 2)
            file[name].dims[0].label, file[name].dims[1].label = labels

    def joined(X, B):
        places = {"X": [("a.h5", name) for name in X], "B": [("a.h5", name) for name in B]}
        return stack(write(path), shape=(2, 2), **places)

    assert "the axis 'state'" in read(joined("aa", "bb"))["/"].fault
    assert "axis 'complex'" in read(joined("zz", "zz"))["/"].fault
    assert statuses(nspsd, joined("aaa", "aba")) == ".x."
    assert "axis 'time'" in read_summary(tmp_path / "out.h5")["message"][1]


def test_a_source_that_is_too_new(read, path, tmp_path):
    source = write(tmp_path / "a.h5", B=np.ones(SHAPE))
    source.write_bytes(source.read_bytes()[:8] + b"\x09" + source.read_bytes()[9:])
    stack(write(path, X=np.ones(SHAPE)), B=[("a.h5", "B")])
    assert "a.h5, which is damaged, or too new" in read(path)["/"].fault
