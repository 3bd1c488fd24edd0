"""The installed Fortran modules, used by a project outside the checkout."""

import re
import shutil
from pathlib import Path

import pytest

from support.build import ROOT, run


@pytest.fixture(scope="module")
def prefix(build, tmp_path_factory):
    """A tree that was moved after its installation."""
    if build.sanitized or not (build.folder / "src/fortran/libnspsd_fortran.so").exists():
        pytest.skip("built with sanitizers, or without Fortran")
    folder = tmp_path_factory.mktemp("installed")
    run(["cmake", "--install", build.folder, "--prefix", folder / "first"])
    return (folder / "first").rename(folder / "moved")


@pytest.fixture(scope="module")
def project(build, prefix, tmp_path_factory):
    folder = tmp_path_factory.mktemp("outside")
    shutil.copytree(Path(__file__).parent / "project", folder, dirs_exist_ok=True)
    (folder / "outside.cmake").rename(folder / "CMakeLists.txt")
    page = (ROOT / "docs/fortran.md").read_text()
    (folder / "example.f90").write_text(re.search(r"```fortran\n(.*?)```", page, re.DOTALL)[1])
    definitions = {
        "CMAKE_PREFIX_PATH": prefix,
        "CMAKE_Fortran_COMPILER": build.cache["CMAKE_Fortran_COMPILER"],
        "SCALAPACK": build.cache.get("SCALAPACK_LIBRARY", "") if build.mpi else "",
    }
    run(["cmake", ".", *(f"-D{name}={value}" for name, value in definitions.items())], cwd=folder)
    run(["cmake", "--build", folder])
    return folder


def test_one_process_solves_without_mpi(project):
    assert run([project / "alone"]).stdout == "passed\n"
    assert not re.search(r"libmpi|scalapack", run(["ldd", project / "alone"]).stdout)


@pytest.mark.parametrize(
    ("mistake", "words"), [("shape", "X is 5 x 12 but B is 5 x 11"), ("copy", "cannot be copied")]
)
def test_an_error_without_stat_stops_with_its_cause(project, mistake, words):
    assert words in run([project / "alone", mistake], code=1).stderr


def test_the_manuals_example(project):
    assert run([project / "example"]).stdout.split()[::2] == ["optimal"] * 3


@pytest.mark.mpi
@pytest.mark.parametrize("ranks", [None, 4])
def test_scalapack_arrays(build, project, ranks):
    if "SCALAPACK_LIBRARY" not in build.cache:
        pytest.skip("ScaLAPACK was named by hand")
    assert run([*build.launcher(ranks), project / "grid"], timeout=60).stdout == "passed\n"


def test_codes_sizes_and_offsets_are_those_of_the_c_compiler(build, prefix, tmp_path):
    header = re.sub(r"/\*.*?\*/", "", (prefix / "include/nspsd/nspsd.h").read_text(), flags=re.S)
    facts = [(code, code) for code in re.findall(r"\b(NSPSD_\w+) =", header)]
    bodies = {name: body for body, name in re.findall(r"struct {([^}]*)} nspsd_(\w+);", header)}
    structs = ["matrix", "problem", "options", "result", "answer", "verdict"]
    for name in structs:
        facts.append((f"sizeof(nspsd_{name})", f"c_sizeof({name})"))
        for member in re.findall(r"(\w+)(?:\[\w+\])?[,;]", bodies[name]):
            facts.append((f"offsetof(nspsd_{name}, {member})", f"loc({name}%{member})-loc({name})"))
    c = ["#include <nspsd/nspsd.h>", "#include <stdio.h>", "int main(void) {"]
    c += [f'printf("%ld\\n", (long){fact});' for fact, _ in facts]
    fortran = ["use nspsd_c_api", "implicit none", *(f"type(raw_{s}) :: {s}" for s in structs)]
    fortran += [f"print '(i0)', {fact}" for _, fact in facts]
    (tmp_path / "c.c").write_text("\n".join([*c, "}\n"]))
    (tmp_path / "f.f90").write_text("\n".join([*fortran, "end\n"]))
    modules = prefix / build.cache["CMAKE_INSTALL_LIBDIR"] / "fortran/nspsd"
    run([build.cache["CMAKE_C_COMPILER"], f"-I{prefix}/include", "c.c", "-oc"], cwd=tmp_path)
    run([build.cache["CMAKE_Fortran_COMPILER"], f"-I{modules}", "f.f90", "-of"], cwd=tmp_path)
    ours, theirs = (run([tmp_path / name]).stdout.split() for name in "fc")
    assert len(ours) > 100 and ours == theirs
