"""Making problems, and moving them in and out of HDF5 files."""

import h5py
import numpy as np


def randn(rng, *shape, complex=False):
    real = rng.standard_normal(shape)
    return real + 1j * rng.standard_normal(shape) if complex else real


def noise_amplifier(rng, n=6, m=30):
    """X barely excites half of the directions, and B is X with noise: the best A is huge."""
    X = np.linalg.qr(randn(rng, n, n))[0] * np.repeat([1, 1e-7], n // 2) @ randn(rng, n, m)
    return X, X + 0.01 * randn(rng, n, m)


def write_problems(path, problems, **dataset_options):
    """Writes {group: (X, B)}, where "/" is the root, and returns the path."""
    with h5py.File(path, "w") as file:
        for name, (X, B) in problems.items():
            group = file.require_group(name)
            group.create_dataset("X", data=X, **dataset_options)
            group.create_dataset("B", data=B, **dataset_options)
    return path


def values(dataset):
    if h5py.check_string_dtype(dataset.dtype):
        return np.array(dataset.asstr()[()], dtype=str)
    return dataset[()]


def read_dataset(path, name):
    with h5py.File(path, "r") as file:
        return values(file[name])


def read_summary(path):
    """The summary's columns as arrays, with text decoded."""
    with h5py.File(path, "r") as file:
        return {name: values(column) for name, column in file["summary"].items()}
