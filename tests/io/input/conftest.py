"""Fixtures that show a file as the reader sees it, and run its writers."""

import shutil

import numpy as np
import pytest

from support.build import run
from support.reader import Reader


@pytest.fixture(scope="session")
def read(build):
    """read(path, x="U", window="1,2,3") gives the file's problem sets; see dump_source.c."""
    return Reader(build)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "in.h5"


@pytest.fixture(scope="session")
def X():
    """Square and not symmetric, so that a transposition shows; exact in every type."""
    return np.array([[1.0, 2, 3], [4, 5, 6], [7, 8, 10]])


@pytest.fixture(scope="session")
def script():
    """script("octave" or "R", text, folder) runs the text there, or skips the test."""
    commands = {"octave": ["octave-cli", "--norc", "--no-history"], "R": ["Rscript", "--vanilla"]}

    def run_script(language, text, folder):
        if not shutil.which(commands[language][0]):
            pytest.skip(f"{language} is not installed")
        file = folder / ("script.m" if language == "octave" else "script.R")
        file.write_text(text)
        return run([*commands[language], file], cwd=folder)

    return run_script
