"""Real runs of the program: the costs that the simulation takes, and figures to check it by."""

import re
import shutil
import statistics
import subprocess
import time
from dataclasses import dataclass, replace
from pathlib import Path

import h5py
import numpy as np
from measure import Build, Failure
from smpi import Costs, Overheads, Problems, simulate

TIMED = ("bash", "-c", 'TIMEFORMAT="rank ${OMPI_COMM_WORLD_RANK:-0}: %U %S"; time "$@"', "timed")
SERVING_RANKS = 18  # so many that the master solves nothing
NEXT_TO_NOTHING = Problems(2, 2, 100)
# Each is dominated by one cost.
MANY_ROWS = Problems(2, 2, 1_000_000)
WIDE_ANSWERS = Problems(100, 4, 5000)
MANY_MESSAGES = Problems(50, 50, 6000)
MANY_FILES = Problems(8, 16, 1, files=1000)
LONG_INPUTS = Problems(20, 1000, 1000)
ONE_RANK = (MANY_ROWS, WIDE_ANSWERS, LONG_INPUTS)
MANY_RANKS = (NEXT_TO_NOTHING, MANY_MESSAGES, MANY_FILES)


@dataclass(frozen=True)
class RealRun:
    cpu: list[float]  # of each rank
    iterations: int  # the mean
    shares: dict[str, float]  # of the wall time, which hold on a busy machine too

    def seconds(self, *phases: str) -> float:
        """The CPU time of some phases of a run on one rank."""
        return self.cpu[0] * sum(self.shares[phase] for phase in phases)

    @property
    def solving(self) -> float:
        return self.seconds("reduce", "iterate", "complete")


def run_really(build: Build, scratch: Path, work: Problems, ranks: int | None = None) -> RealRun:
    inputs, output = scratch / "inputs", scratch / "out.h5"
    inputs.mkdir()
    files = [inputs / f"{number}.h5" for number in range(work.files)]
    shape = ["--n", work.n, "--m", work.m] + (["--count", work.count] if work.count > 1 else [])
    build.run("generate", "-o", files[0], "--family", "well", *shape)
    for file in files[1:]:
        shutil.copy(files[0], file)
    source = inputs if work.files > 1 else files[0]
    command = [*build.launcher(ranks), *TIMED, build.program, "solve", source, "-o", output]
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if done.returncode != 0:
        raise Failure(f"the solve of {work} gave {done.returncode}:\n{done.stderr}")
    times = re.findall(r"rank (\d+): (\S+) (\S+)", done.stderr)
    cpu = [
        float(user) + float(system) for _, user, system in sorted(times, key=lambda t: int(t[0]))
    ]
    printed = re.findall(r"(\w+) (\d+\.\d+)", done.stdout.partition("seconds:")[2])
    phases = {name: float(value) for name, value in printed}
    with h5py.File(output) as result:
        phases["finish"] = phases["write"] - float(result.attrs["seconds_write"])
        iterations = max(round(result["summary/iterations"][:].mean()), 1)
    shutil.rmtree(inputs)
    output.unlink()
    return RealRun(cpu, iterations, {name: phases[name] / phases["wall"] for name in phases})


def measure_solve(build: Build, scratch: Path, n: int, m: int) -> tuple[int, float]:
    count = max(min(2_000_000 // (n * m), 100_000_000 // (min(n, m) * n * m), 100_000), 1)
    run = run_really(build, scratch, Problems(n, m, count))
    return run.iterations, run.solving / count


def measure_copy() -> float:
    source, target = np.ones((2, 1 << 23))
    start = time.process_time()
    target[:] = source
    return (time.process_time() - start) / source.nbytes


def measure_overheads(build: Build, scratch: Path, costs: Costs) -> Overheads:
    """Rows and bytes come from the phases of one rank, and the rest from a master's CPU time."""
    rows, wide, long = (run_really(build, scratch, work) for work in ONE_RANK)
    idle, talking, listing = (
        run_really(build, scratch, work, SERVING_RANKS).cpu for work in MANY_RANKS
    )
    messages, messages_of_files = (
        simulate(build, costs, [work], SERVING_RANKS).master_messages for work in MANY_RANKS[1:]
    )
    message = (talking[0] - idle[0]) / messages
    opening = sum(listing[1:]) - sum(idle[1:]) - costs.solving([MANY_FILES])
    return Overheads(
        start=statistics.median(idle),
        file=max(idle[0] - statistics.median(idle), 0),
        set=max(listing[0] - idle[0] - message * messages_of_files, 0) / MANY_FILES.files,
        message=message,
        copy=measure_copy(),
        row=(rows.seconds("write") - rows.seconds("finish")) / MANY_ROWS.total,
        finish=rows.seconds("finish") / MANY_ROWS.total,
        write=wide.seconds("write") / WIDE_ANSWERS.answer_bytes,
        open=max(opening, 0) / MANY_FILES.files,
        read=(long.seconds("wall") - long.solving - long.seconds("write"))
        / LONG_INPUTS.input_bytes,
    )


def measure_costs(build: Build, scratch: Path, wanted: list[Problems]) -> Costs:
    everything = (*wanted, MANY_MESSAGES, MANY_FILES)
    shapes = {work.shape: (work.n, work.m) for work in everything}
    solves = {name: measure_solve(build, scratch, *shape) for name, shape in shapes.items()}
    costs = Costs(Overheads(), solves)
    return replace(costs, overheads=measure_overheads(build, scratch, costs))
