"""The worked examples run, draw their pictures, and show what they claim."""

import re
import sys

import pytest

from support.build import ROOT, run


@pytest.fixture
def example(build, tmp_path):
    """Runs an example, and gives {quantity: (of least squares, ours)}."""

    def figures(name):
        script = ROOT / f"scripts/examples/{name}.py"
        text = run([sys.executable, "-B", script, "--program", build.program], cwd=tmp_path).stdout
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        lines = re.findall(r"^(.+): +least squares (\S+) +nspsd (\S+)$", text, re.MULTILINE)
        return {quantity: (float(plain), float(ours)) for quantity, plain, ours in lines}

    return figures


def test_compliance(example):
    plain, ours = example("compliance")["least eigenvalue of (A + A*)/2"]
    assert plain < -0.1 and ours > -1e-12


def test_least_squares_is_unstable_and_ours_is_not(example):
    figures = example("dissipative")
    plain, ours = figures["largest real part of an eigenvalue"]
    assert ours < 0 < plain
    plain, ours = figures["error in A"]
    assert ours < plain


def test_the_driven_model_predicts_where_least_squares_blows_up(example):
    figures = example("driven")
    plain, ours = figures["largest real part of an eigenvalue"]
    assert ours < 1e-9 and plain > 0.01
    plain, ours = figures["relative error under a new force"]
    assert ours < 0.35 and plain > 10


def test_admittance(example):
    plain, ours = example("admittance")["frequencies that are not passive"]
    assert plain > 100 and ours == 0
