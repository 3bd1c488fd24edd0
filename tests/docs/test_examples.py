"""Runs the sh, python and c examples of each page of the manual, in order, in a scratch folder.

An `output` block shows what the example before it prints.
"""

import contextlib
import ctypes
import io
import itertools
import os
import re
import subprocess

import pytest

from support.build import ROOT, run
from support.files import randn, write_problems
from support.manual import FENCE, shows

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# CI runs these by themselves. Here they would rebuild the program under test, or never end.
OWN_STEPS = re.compile(r"scripts/(test|demo)\.sh|\.ci/run")


def examples(page):
    return [
        (language, code)
        for excused, language, code in FENCE.findall(page.read_text())
        if not (excused or OWN_STEPS.search(code))
        and (language in ("sh", "python", "output") or (language == "c" and " main(" in code))
    ]


class Reader:
    """Someone who types a page's examples. The Python ones share their variables."""

    def __init__(self, build):
        self.build = build
        self.variables = {"__name__": "__main__"}
        self.printed = ""

    def sh(self, code):
        self.printed = run(
            ["bash", "-euo", "pipefail", "-c", code], stderr=subprocess.STDOUT
        ).stdout

    def python(self, code):
        with contextlib.redirect_stdout(io.StringIO()) as stream:
            exec(compile(code, "<example>", "exec"), self.variables)
        self.printed = stream.getvalue()

    def output(self, shown):
        assert shows(shown, self.printed), f"the page shows\n{shown}\nbut it prints\n{self.printed}"

    def c(self, code):
        mpi, folder = "nspsd_mpi.h" in code, self.build.folder
        compiler = self.build.cache["MPI_C_COMPILER" if mpi else "CMAKE_C_COMPILER"]
        with open("example.c", "w") as file:
            file.write(code)
        libraries = ["-lnspsd_mpi"] * mpi + [
            "-lnspsd",
            "-lm",
            f"-L{folder}",
            f"-Wl,-rpath,{folder}",
        ]
        run([compiler, "-Wall", "-Werror", f"-I{ROOT}/include", "example.c", *libraries])
        self.printed = run([*self.build.launcher(2 if mpi else None), "./a.out"]).stdout


@pytest.fixture
def reader(build, tmp_path, monkeypatch, rng, page):
    """Starts in a folder like a checkout's, with in.h5 and with the build's tools on the PATH."""
    if "-o in.h5" not in page.read_text():
        write_problems(tmp_path / "in.h5", {"/": randn(rng, 2, 6, 12)})
    for target, name in ((build.folder, "build"), (ROOT / "scripts", ""), (ROOT / "jobs", "")):
        (tmp_path / (name or target.name)).symlink_to(target)
    python = build.cache["NSPSD_PYTHON"]
    commands = {"nspsd": build.program, "python": python, "python3": python}
    if build.mpi:
        commands |= dict.fromkeys(("mpirun", "mpiexec"), build.cache["MPIEXEC_EXECUTABLE"])
    (tmp_path / ".bin").mkdir()
    for name, target in commands.items():
        (tmp_path / ".bin" / name).write_text(f'#!/bin/sh\nexec "{target}" "$@"\n')
        (tmp_path / ".bin" / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / ".bin"), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(build.folder / "python"))
    monkeypatch.chdir(tmp_path)
    return Reader(build)


@pytest.mark.parametrize("page", filter(examples, PAGES), ids=lambda page: page.stem)
def test_examples_run(page, reader):
    for language, code in examples(page):
        if not reader.build.mpi and re.search(r"mpirun|mpiexec|nspsd_mpi", code):
            pytest.skip("the rest needs MPI")
        getattr(reader, language)(code)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text()))
    targets = re.findall(r"\]\((?!\w+:)([^)#]+)[^)]*\)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    ("printed", "same"),
    [
        ("banner\nresidual 0.50001, gap 3e-13, 9 iterations, 2.5 s\nend\n", True),
        ("residual 0.51, gap 1e-12, 7 iterations, 0.1 s\nend\n", False),
        ("residual 0.5, gap 1e-3, 7 iterations, 0.1 s\nend\n", False),
        ("residual 0.5, gap 1e-12, 7 iterations, 0.1 s: advice\nend\n", False),
        ("residual 0.5, gap 1e-12, 7 iterations, 0.1 s\nwarning\nend\n", False),
        ("residual 0.5, gap 1e-12, 7 iterations, 0.1 s\nend\nmore\n", False),
    ],
)
def test_output_may_differ_only_by_the_machine(printed, same):
    shown = "...\nresidual 0.500000, gap 1e-12, 7 iterations, 0.1 s\nend\n"
    assert shows(shown, printed) == same


@pytest.mark.unsanitized
def test_the_table_of_statuses_is_the_librarys(build):
    name = ctypes.CDLL(str(build.folder / "libnspsd.so")).nspsd_status_name
    name.restype = ctypes.c_char_p
    statuses = [word.decode() for word in itertools.takewhile(bool, map(name, itertools.count()))]
    section = (ROOT / "docs/output.md").read_text().split("## Statuses")[1].split("\n## ")[0]
    assert re.findall(r"^\| `(\w+)`(?: \| [^|]+){3} \|$", section, re.MULTILINE) == statuses
