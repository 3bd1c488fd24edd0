"""Commands under a launcher: as its task, or called by the task's script."""

import pytest

from support.build import run
from support.files import randn, read_dataset, write_problems
from support.judge import assert_all_optimal

pytestmark = pytest.mark.mpi

GENERATE = "generate --family well --n 4 --m 6 --count 5"
RANK = "${OMPI_COMM_WORLD_RANK:-$PMI_RANK}"


@pytest.fixture
def task(build, tmp_path):
    """Runs a script, in which $N is the program, as each rank's task."""

    def run_script(script, ranks, shell="sh"):
        command = [*build.launcher(ranks), shell, "-c", script]
        return run(command, cwd=tmp_path, env={"N": build.program}, timeout=60).stdout

    return run_script


@pytest.fixture
def parts(nspsd, tmp_path, rng):
    write_problems(tmp_path / "in.h5", {"/": randn(rng, 2, 5, 4, 6)})
    for shard in range(2):
        nspsd("solve", "in.h5", "-o", f"part{shard}", "--shard", f"{shard}/2")


def assert_solved(folder):
    X, B = (read_dataset(folder / "in.h5", name) for name in "XB")
    assert_all_optimal(X, B, read_dataset(folder / "out.h5", "A"))


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_script_calls_commands_in_turn(task, tmp_path, ranks):
    steps = ["--help", f"{GENERATE} -o in.h5", "inspect in.h5", "solve in.h5 -o out.h5"]
    steps += ["report out.h5"] + ["verify in.h5 out.h5"] * (ranks == 1)
    output = task(" && ".join(f'"$N" {step}' for step in steps), ranks)
    assert ("5 verified" in output) == (ranks == 1)
    assert_solved(tmp_path)


@pytest.mark.parametrize("shell", ["sh", "bash"])
def test_one_rank_of_several_reports(nspsd, task, parts, shell):
    """bash gives its own process to the last command."""
    output = task(f'[ {RANK} != 1 ] || "$N" report part0 --csv', 3, shell)
    assert output == nspsd("report", "part0", "--csv").stdout


def test_each_rank_writes_a_file_of_its_own(task, tmp_path):
    task(f'"$N" {GENERATE} -o in{RANK}.h5', 3, "bash")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in0.h5", "in1.h5", "in2.h5"]


def test_the_scripts_of_all_ranks_merge_once(task, tmp_path, parts):
    assert task('"$N" merge -o out.h5 part0 part1 && true', 4).count("merged") == 1
    assert_solved(tmp_path)


def test_the_launchers_own_command_runs_once(nspsd, tmp_path, parts):
    assert nspsd("merge", "-o", "out.h5", "part0", "part1", ranks=4).stdout.count("merged") == 1
    assert_solved(tmp_path)
    for words in ("report", "out.h5"), ("inspect", "in.h5"), ("help", "solve"):
        assert nspsd(*words, ranks=4).stdout == nspsd(*words).stdout
    assert nspsd("report", "absent.h5", ranks=4, code=2).stderr.count("nspsd: ") == 1
