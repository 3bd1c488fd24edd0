"""The short cut for plain objects finds what the library does, and leaves it all others."""

import h5py
import numpy as np
import pytest

from support.files import randn, read_dataset, read_summary
from support.judge import assert_optimal


@pytest.mark.parametrize("userblock", [0, 1024])
def test_plain_groups_and_their_near_misses(nspsd, tmp_path, rng, userblock):
    expected = {}
    with h5py.File(tmp_path / "in.h5", "w", userblock_size=userblock) as file:

        def add(name, shape=(3, 7), extra=0, **how):
            group = file.create_group(name)
            for k in range(extra):
                group[f"note{k}"] = np.zeros(2)
            group["X"] = randn(rng, *shape)
            group.create_dataset("B", data=9 * randn(rng, *shape), **how)
            expected[name] = [group[key][()].astype(float).reshape(3, -1) for key in "XB"]
            return group

        add("plain")
        add("vector", shape=(3,))
        add("leaves", extra=12)
        add("crowd", extra=40)
        add("swapped", dtype=">f8")
        add("whole", dtype="i8")
        add("chunks", chunks=(2, 2))
        add("packed")["B"].attrs["scale_factor"] = 2.0
        expected["packed"][1] *= 2
        file["linked/X"], file["linked/B"] = h5py.SoftLink("/plain/X"), file["plain/B"]
        expected["linked"] = expected["plain"]
        file["zero/X"] = randn(rng, 3, 7)
        file.create_dataset("zero/B", (3, 7), "f8")
    nspsd("solve", "in.h5", "-o", "out.h5", code=1)
    rows = read_summary(tmp_path / "out.h5")
    assert list(rows["path"][rows["status"] == "invalid"]) == ["/zero"]
    for name, (X, B) in expected.items():
        assert_optimal(X, B, read_dataset(tmp_path / "out.h5", f"{name}/A"))
