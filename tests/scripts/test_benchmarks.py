"""The benchmark and the paper's table still run. Small sizes say nothing about speed."""

import shutil
import sys

import pytest

from support.build import ROOT, run
from support.files import write_problems

BENCH = ROOT / "scripts/bench"


def cells(text):
    rows = [line for line in text.splitlines() if line.startswith("| ")]
    return [[cell.strip() for cell in row.split("|")[1:-1]] for row in rows]


@pytest.fixture
def bench(build):
    python = run([BENCH / "peer_python.sh"], timeout=500).stdout.strip()
    command = [python, "-E", BENCH / "benchmark.py", "--build-dir", build.folder]
    command += ["--shrink=30", "--repeats=1", "--peer-limit=0.1"]
    return lambda *words, code=0: cells(run([*command, *words], code=code).stdout)[1:]


def test_rows_give_ratios(bench):
    rows = bench("physical", "ridge", "completion", "verify", "cliffs", "tiny", "published", "psd")
    ratios = [float(row[1].rstrip("× E")) for row in rows if row[3] == "–"]
    assert len(ratios) == 14 and min(ratios) > 0


def test_the_automatic_ridge_is_timed_against_a_fixed_one(bench):
    ratios = [float(row[1].rstrip("×")) for row in bench("auto")]
    assert len(ratios) == 2 and min(ratios) > 0


@pytest.mark.mpi
def test_the_rows_on_scale(bench, build):
    *caps, groups = bench("--shrink=300", "--baseline", build.folder, "busiest", "groups")
    assert [1 <= float(row[1].rstrip("×")) <= 3 for row in caps] == 3 * [True]
    assert groups[0].startswith("100 groups") and groups[1].endswith("×")


def test_the_manual_takes_only_the_rows_that_were_measured(bench, build, tmp_path):
    page = tmp_path / "performance.md"
    shutil.copy(ROOT / "docs/performance.md", page)
    old = page.read_text()
    update = ("--update-manual", "--manual", page)
    absent, *dense = bench(*update, "--baseline", tmp_path, "release", "dense")
    assert absent[:2] == ["release", "not run"]
    assert bench(*update, "--baseline", build.folder, "release")[0][1].endswith("×")
    new = page.read_text()
    assert [row[1:] for row in cells(new) if row[0] == "`dense`" and len(row) == 4] == [
        [work, measured, detail] for work, measured, _, _, detail in dense
    ]
    others = [[row for row in cells(text) if row[0] != "`dense`"] for text in (old, new)]
    assert others[0] == others[1]
    assert new.split("<!-- end -->")[1] == old.split("<!-- end -->")[1]


def test_a_run_without_a_certificate_gives_no_figure(bench, build, tmp_path):
    valid = write_problems(tmp_path / "one.h5", {"/": ([[1.0]], [[1.0]])})
    invalid = write_problems(tmp_path / "nan.h5", {"/": ([[float("nan")]], [[1.0]])})
    cases = ("--case", valid, "--case", invalid)
    good, bad = bench("--baseline", build.folder, *cases, "case", code=2)
    assert good[0].startswith("`one.h5`") and good[1].endswith("×")
    assert bad[:2] == ["case", "failed"]


def test_the_papers_table_and_examples(build):
    options = ["--build-dir", build.folder, "--draws=2", "--quick"]
    rows = cells(run([sys.executable, "-B", BENCH / "paper.py", *options]).stdout)
    errors = [row[2] for row in rows if row[1] == "default"]
    assert len(errors) == 12
    assert errors[9:] == ["18.878 %", "3.043697", "4.189722"]
