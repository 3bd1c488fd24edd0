"""Fixtures for all end-to-end tests."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest

pytest.register_assert_rewrite("support")

from support.build import ROOT, Build, Program, local_mpi_environment  # noqa: E402


def pytest_addoption(parser):
    parser.addoption("--build-dir", default=ROOT / "build", help="the CMake build tree to test")


def pytest_configure(config):
    sys.path.insert(0, str(Path(config.getoption("--build-dir")).resolve() / "python"))
    os.environ.update(local_mpi_environment())


@pytest.fixture(scope="session")
def build(request):
    return Build(request.config.getoption("--build-dir"))


@pytest.fixture(autouse=True)
def skip_what_the_build_cannot_run(request, build):
    if request.node.get_closest_marker("mpi") and not build.mpi:
        pytest.skip("built without MPI")
    if request.node.get_closest_marker("unsanitized") and build.sanitized:
        pytest.skip("built with sanitizers")


@pytest.fixture(scope="session")
def needs(build):
    """needs("MATIO" or "LZF") skips the test if the build lacks that library."""

    def check(library):
        if "NOTFOUND" in build.cache[f"{library}_INCLUDE_DIR"] + build.cache[f"{library}_LIBRARY"]:
            pytest.skip(f"built without {library}")

    return check


@pytest.fixture
def nspsd(build, tmp_path):
    """nspsd("solve", "in.h5", "-o", "out.h5", ranks=3, code=1) runs the program in tmp_path."""
    return Program(build, tmp_path)


@pytest.fixture
def rng():
    return np.random.default_rng(2024)
