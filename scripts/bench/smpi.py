"""One run of the batch code under SimGrid's SMPI, with the stand-ins of simulation/."""

import json
import math
import os
import tempfile
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from measure import Build, output_of

CORES_OF_A_NODE = 32
PLATFORM = """<?xml version='1.0'?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<platform version="4.1">
  <cluster id="nodes" prefix="node" suffix="" radical="0-{last}" core="{cores}" speed="1Gf"
           bw="100Gbps" lat="1us" loopback_bw="100Gbps" loopback_lat="0.3us"/>
</platform>
"""
# Time passes only where a stand-in says so, and the links have their nominal rate.
SMPI_OPTIONS = [
    "smpi/simulate-computation:no",
    "smpi/iprobe:0",
    "smpi/test:0",
    "smpi/wtime:0",
    "smpi/shared-malloc:local",
    "network/model:CM02",
    "network/TCP-gamma:0",
    "network/crosstraffic:0",
    "smpi/allreduce:rdb",
    "smpi/bcast:binomial_tree",
    "surf/precision:1e-9",
    "contexts/stack-size:1024",
]


@dataclass(frozen=True)
class Problems:
    """`files` files, each with a stack of `count` problems of n x m."""

    n: int
    m: int
    count: int
    files: int = 1

    @property
    def shape(self) -> str:
        return f"{self.n}x{self.m}"

    @property
    def total(self) -> int:
        return self.count * self.files

    @property
    def input_bytes(self) -> int:
        return 16 * self.n * self.m * self.total

    @property
    def answer_bytes(self) -> int:
        return 8 * self.n * self.n * self.total


@dataclass(frozen=True)
class FileSystem:
    """Bytes a second."""

    process_rate: float = math.inf
    total_rate: float = math.inf


@dataclass(frozen=True)
class Overheads:
    """The CPU seconds of all but solving."""

    start: float = 0  # each rank's start and end
    file: float = 0  # what a master adds to that
    set: float = 0  # a master's, for each set of problems
    message: float = 0  # to send or to receive one
    copy: float = 0  # for each byte that is received, packed or unpacked
    row: float = 0  # to store a solve's row
    finish: float = 0  # a master's, for each solve, once all are done
    write: float = 0  # to store a byte of an answer
    open: float = 0  # a reader's, for each file
    read: float = 0  # a reader's, for each byte


@dataclass(frozen=True)
class Costs:
    overheads: Overheads
    solves: dict[str, tuple[int, float]]  # by shape: the iterations and the seconds

    @staticmethod
    def load(path: Path) -> "Costs":
        stored = json.loads(path.read_text())
        return Costs(Overheads(**stored["overheads"]), stored["solves"])

    def solving(self, work: Sequence[Problems]) -> float:
        return sum(self.solves[part.shape][1] * part.total for part in work)


@dataclass(frozen=True)
class Outcome:
    seconds: float
    busiest: float  # the CPU seconds of one rank
    cpu: float  # and of all
    rows: int
    bytes_read: int
    bytes_written: int
    master_messages: int


def build_simulation(build: Build) -> None:
    output_of(("cmake", "--build", build.folder, "--target", "nspsd_simulation"))


def simulate(
    build: Build,
    costs: Costs,
    work: Sequence[Problems],
    ranks: int,
    writers: int = 1,
    disk: FileSystem | None = None,
) -> Outcome:
    """Without a `disk`, files cost only CPU time, as in the page cache."""
    settings = asdict(costs.overheads) | asdict(disk or FileSystem())
    settings |= {"cores": CORES_OF_A_NODE, "writers": writers}
    environment = {f"NSPSD_SIMULATE_{name}": str(value) for name, value in settings.items()}
    kinds = [(p.files, p.count, p.n, p.m, *costs.solves[p.shape]) for p in work]
    with tempfile.TemporaryDirectory() as scratch:
        platform, hosts = Path(scratch, "platform.xml"), Path(scratch, "hosts")
        platform.write_text(PLATFORM.format(last=ranks // CORES_OF_A_NODE, cores=CORES_OF_A_NODE))
        hosts.write_text("".join(f"node{rank // CORES_OF_A_NODE}\n" for rank in range(ranks)))
        command = ["smpirun", "-np", ranks, "-platform", platform, "-hostfile", hosts]
        command += [f"--cfg={option}" for option in (*SMPI_OPTIONS, f"smpi/tmpdir:{scratch}")]
        command += ["--log=root.thres:warning", build.folder / "nspsd_simulation.so"]
        command += [",".join(map(str, kind)) for kind in kinds]
        return Outcome(**json.loads(output_of(command, dict(os.environ) | environment)))
