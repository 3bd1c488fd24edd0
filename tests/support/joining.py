"""Inputs whose data lie in several files."""

import h5py

from support.files import read_summary

SHAPE = (4, 9)


def write(path, **arrays):
    with h5py.File(path, "w") as file:
        file.update(arrays)
    return path


def join(path, **layouts):
    with h5py.File(path, "a") as file:
        for name, layout in layouts.items():
            file.create_virtual_dataset(name, layout)
    return path


def stack(path, shape=SHAPE, **stacks):
    """Matrix k of each stack is the (file, dataset) at place k of its list; None leaves a gap."""
    for name, places in stacks.items():
        layout = h5py.VirtualLayout((len(places), *shape), "f8")
        for k, place in enumerate(places):
            if place:
                layout[k] = h5py.VirtualSource(*place, shape=shape)
        join(path, **{name: layout})
    return path


def statuses(nspsd, path, *options, **how):
    """Solves into out.h5, and gives x for each invalid problem and a dot for any other."""
    out = path.with_name("out.h5")
    nspsd("solve", path, "-o", out, "--force", *options, code=None, **how)
    return "".join("x" if each == "invalid" else "." for each in read_summary(out)["status"])
