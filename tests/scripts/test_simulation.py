"""The batch code still runs under SimGrid, and the simulation keeps its books."""

import json
import shutil
import sys

import pytest

from support.build import ROOT, run

BENCH = ROOT / "scripts/bench"
COSTS = json.loads((BENCH / "simulation/costs.json").read_text())


@pytest.fixture
def simulate(build, tmp_path):
    """Runs it with the given overheads, and gives each row's share of the limit."""
    if not shutil.which("smpirun") or "NOTFOUND" in build.cache["SIMGRID_LIBRARY"]:
        pytest.skip("SimGrid is missing: run scripts/setup.sh simulate, and configure again")
    if build.sanitized or not build.mpi:
        pytest.skip("the simulation needs a build with MPI and without sanitizers")

    def shares(*words, **overheads):
        costs = tmp_path / "costs.json"
        costs.write_text(json.dumps(COSTS | {"overheads": overheads}))
        command = [sys.executable, BENCH / "simulate.py", "--build-dir", build.folder]
        text = run([*command, "--costs", costs, *words]).stdout
        rows = [line.split("|") for line in text.splitlines() if "%" in line]
        return [float(row[7].rstrip("% ")) / 100 for row in rows]

    return shares


def test_a_slow_writer_is_the_limit_until_there_are_more(simulate):
    words = ("stack", "--ranks=40", "--shrink=100", "--writers=1", "--writers=2")
    solve = COSTS["solves"]["60x120"][1]
    assert simulate(*words, finish=solve) == pytest.approx([1 / 41, 1 / 21], rel=0.05)


def test_a_mix_with_grids_and_a_solving_master_stays_within_the_limit(simulate):
    shares = simulate("mix", "--ranks=8", "--writers=1", "--writers=2", "--shrink=800")
    assert len(shares) == 2 and all(0.3 < share < 1 for share in shares)
