"""Every script in jobs/, submitted to a real SLURM. scripts/test_slurm.sh runs this file."""

import csv
import os
import re
import signal
import tempfile
from pathlib import Path

import h5py
import numpy as np
import pytest
from private_slurm import ACCOUNT, PARTITION, Cluster, Job, network_devices, wait_for

from support.build import ROOT, run
from support.files import read_dataset, read_summary
from support.judge import assert_all_optimal, assert_optimal
from support.manual import FENCE

SCRIPTS = sorted(path.name for path in (ROOT / "jobs").iterdir())


@pytest.fixture(scope="module")
def cluster(build):
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    os.environ.update(NSPSD=str(build.program), NSPSD_SOURCE=str(ROOT))
    # Not pytest's folder, whose path may be too long for a socket.
    with tempfile.TemporaryDirectory(prefix="slurm-", dir="/tmp") as folder:
        private = Cluster(Path(folder))
        try:
            private.start()
            yield private
        finally:
            private.stop()


@pytest.fixture
def edited(cluster, tmp_path, monkeypatch):
    """Copies the scripts to the working folder, with the two edits that a user makes."""
    monkeypatch.chdir(tmp_path)
    for name in SCRIPTS:
        text = (ROOT / "jobs" / name).read_text()
        text = text.replace("--account=CHANGE_ME", f"--account={ACCOUNT}")
        Path(name).write_text(text.replace("--partition=CHANGE_ME", f"--partition={PARTITION}"))
    yield
    cluster.print_state()
    cluster.cancel_all()


pytestmark = [pytest.mark.mpi, pytest.mark.usefixtures("edited")]


def submit(*words, ranks=2, **env):
    return Job(run(["sbatch", "--parsable", f"--ntasks={ranks}", *words], env=env).stdout.strip())


def problems_and_answers(source, result):
    return read_dataset(source, "X"), read_dataset(source, "B"), read_dataset(result, "A")


def attribute(result, name):
    with h5py.File(result) as file:
        return file.attrs[name]


@pytest.fixture
def long_run(nspsd):
    """The arguments for five seconds of one core's work, however fast the machine is."""
    generate = "generate", "-o", "in.h5", "--force", "--family", "ill", "--n", 60, "--m", 60
    nspsd(*generate, "--count", 12)
    nspsd("solve", "in.h5", "-o", "trial.h5", "--threads", 1)
    nspsd(*generate, "--count", int(5 / read_summary("trial.h5")["seconds"].min()) + 8)
    return "in.h5", "out.h5", "--verbose"


def assert_each_solved_once(log):
    X, B, A = problems_and_answers("in.h5", "out.h5")
    assert sorted(map(int, re.findall(r"\[(\d+)\]: optimal", log))) == list(range(len(A)))
    assert_all_optimal(X, B, A)


@pytest.mark.parametrize("script", SCRIPTS)
def test_the_request_is_valid_as_written_and_the_script_has_a_test(script):
    assert f"in partition {PARTITION}" in run(["sbatch", "--test-only", script]).stderr
    assert any(name.startswith(f"test_{Path(script).stem}_") for name in globals())


def test_batch_solves_its_sample_on_all_ranks(nspsd):
    job = submit("batch.sbatch")
    job.wait()
    files = "sample-batch.h5", "sample-batch.out.h5"
    assert attribute(files[1], "ranks") == 2
    assert_all_optimal(*problems_and_answers(*files))
    nspsd("verify", *files)


def test_batch_runs_the_tutorials_job(nspsd):
    blocks = [code for _, _, code in FENCE.findall((ROOT / "docs/tutorial.md").read_text())]
    exec(blocks[0], {})
    (command,) = (code.split() for code in blocks if code.startswith("sbatch"))
    Path("jobs").symlink_to(".")
    Job(run(["sbatch", "--parsable", *command[1:]]).stdout.strip()).wait()
    summary = read_summary("job.h5")
    assert (summary["status"][0], summary["noisy"][0]) == ("optimal", 0)
    nspsd("verify", "rod.h5", "job.h5")


def test_batch_saves_on_the_warning_signal_and_continues_on_other_ranks(long_run):
    job = submit("batch.sbatch", *long_run)
    job.wait_for_log("optimal")
    assert network_devices() == ["lo"]
    run(["scancel", "--signal=USR1", job.number])
    job.wait(code=75)
    assert not Path("out.h5").exists()
    rest = submit("batch.sbatch", *long_run, ranks=1)
    rest.wait()
    assert_each_solved_once(job.log() + rest.log())


def test_huge_solves_its_sample_on_a_grid():
    submit("huge.sbatch").wait()
    assert list(read_summary("sample-huge.out.h5")["ranks"]) == [2]
    assert_optimal(*problems_and_answers("sample-huge.h5", "sample-huge.out.h5"))


def test_array_merges_into_what_one_run_writes(cluster, nspsd):
    submit("--array=0-2", "array.sbatch", ranks=1)
    (merge,) = wait_for("the merge job", lambda: cluster.jobs_named("nspsd-merge"))
    merge.wait()
    assert (merge["Account"], merge["Partition"]) == (ACCOUNT, PARTITION)
    nspsd("verify", "sample-array.h5", "sample-array.out.h5")
    nspsd("solve", "sample-array.h5", "-o", "whole.h5")
    merged, whole = (read_dataset(name, "A") for name in ("sample-array.out.h5", "whole.h5"))
    np.testing.assert_array_equal(merged, whole)


def test_array_merges_although_a_problem_is_invalid(cluster, nspsd):
    nspsd("generate", "-o", "my in.h5", "--family", "well", "--n", 5, "--m", 7, "--count", 6)
    with h5py.File("my in.h5", "r+") as file:
        file["B"][4, 0, 0] = np.nan
    known = len(cluster.jobs_named("nspsd-merge"))
    submit("--array=0-1", "array.sbatch", "my in.h5", "my out.h5", "--structure", "psd")
    (merge,) = wait_for("the merge job", lambda: cluster.jobs_named("nspsd-merge")[known:])
    merge.wait(code=None)
    assert list(read_summary("my out.h5")["status"]) == 4 * ["optimal"] + ["invalid", "optimal"]
    assert_optimal(*(M[5] for M in problems_and_answers("my in.h5", "my out.h5")), structure="psd")


def test_array_with_gaps_is_refused():
    job = submit("--array=3", "--output=gaps.log", "array.sbatch", ranks=1)
    job.wait(code=2)
    assert "without gaps" in Path("gaps.log").read_text()


def test_requeue_continues_after_the_time_limit(long_run):
    """SLURM's least limit is a minute, so the reserve leaves the first attempt one second."""
    job = submit("--time=1", "requeue.sbatch", *long_run, RESERVE=59)
    wait_for("the requeue", lambda: job["Restarts"] == "1" and job["JobState"] == "PENDING")
    assert not Path("out.h5").exists()
    run(["scontrol", "update", f"JobId={job.number}", "TimeLimit=10"])
    job.wait()
    assert job["Restarts"] == "1"
    assert_each_solved_once(job.log())


def test_requeue_gives_up_after_its_restarts(long_run):
    job = submit("--time=1", "requeue.sbatch", *long_run, RESERVE=59, MAX_RESTARTS=0)
    job.wait(code=75)
    assert job["Restarts"] == "0"


def test_requeue_stays_cancelled(long_run):
    job = submit("requeue.sbatch", *long_run)
    job.wait_for_log("optimal")
    run(["scancel", job.number])
    job.wait(code=None)
    assert (job["JobState"], job["Restarts"]) == ("CANCELLED", "0")


def test_scaling_writes_a_table_and_a_plot():
    sizes = "--batch-n", 10, "--batch-count", 100, "--grid-n", 80
    job = submit("scaling.sbatch", "--study", "weak", *sizes)
    job.wait()
    with open(f"scaling-{job.number}.csv") as file:
        runs = [(row["mode"], row["ranks"], row["grid"]) for row in csv.DictReader(file)]
    assert runs[:3] == [("batch", "1", "1x1"), ("batch", "2", "1x1"), ("grid", "1", "1x1")]
    assert runs[3:] in ([("grid", "2", "1x2")], [("grid", "2", "2x1")])
    assert Path(f"scaling-{job.number}.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_task_calls_commands_in_turn(nspsd, ranks):
    steps = ["generate -o in.h5 --family well --n 4 --m 6", "inspect in.h5"]
    steps += ["solve in.h5 -o out.h5"] + ["verify in.h5 out.h5"] * (ranks == 1)
    report = '"$NSPSD" report out.h5 --csv'
    script = " && ".join(f'"$NSPSD" {step} >&2' for step in steps)
    script += f' && if [ "$SLURM_PROCID" = {ranks - 1} ]; then {report}; fi'
    srun = ["srun", "--mpi=pmix", f"--ntasks={ranks}", "--account", ACCOUNT, "-p", PARTITION]
    output = run([*srun, "bash", "-c", script]).stdout
    assert_optimal(*problems_and_answers("in.h5", "out.h5"))
    assert output == nspsd("report", "out.h5", "--csv").stdout
    assert output == run([*srun, *nspsd.command("report", "out.h5", "--csv")]).stdout


def test_separate_copies_under_srun_say_how_to_launch(nspsd):
    nspsd("generate", "-o", "in.h5", "--family", "well", "--n", 4, "--m", 4)
    job = submit("batch.sbatch", "in.h5", "out.h5", SLURM_MPI_TYPE="none")
    job.wait(code=2)
    assert "--mpi=pmix" in job.log()
    assert not Path("out.h5").exists()
