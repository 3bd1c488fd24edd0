"""The installed tree, the .deb and the source archive, used from outside the checkout."""

import re
import shutil
import tarfile
from pathlib import Path

import pytest
from outsider import Outsider

from support.build import ROOT, run

RELEASES = sorted(Path(__file__).parent.glob("release-*"))


@pytest.fixture
def outsider(build, tmp_path):
    return Outsider(build, tmp_path / "work")


@pytest.fixture(scope="module")
def prefix(build, tmp_path_factory):
    """A tree that was moved after its installation."""
    folder = tmp_path_factory.mktemp("installed")
    run(["cmake", "--install", build.folder, "--prefix", folder / "first"])
    return (folder / "first").rename(folder / "moved")


@pytest.fixture(scope="module")
def lib(build, prefix):
    return prefix / build.cache["CMAKE_INSTALL_LIBDIR"]


def test_the_moved_program_solves_with_its_own_libraries(outsider, build, prefix):
    outsider.solve_and_verify(prefix / "bin/nspsd", ranks=2 if build.mpi else None)
    found = re.findall(r"libnspsd\S* => (\S+)", outsider.run("ldd", prefix / "bin/nspsd"))
    assert found and all(path.startswith(str(prefix)) for path in found)


def test_no_installed_file_points_back(build, prefix, lib):
    texts = [path.read_text() for path in [*lib.rglob("*.pc"), *lib.rglob("*.cmake")]]
    texts.append(run(["readelf", "-d", prefix / "bin/nspsd", *lib.glob("*.so")]).stdout)
    for place in (ROOT, build.folder, prefix.with_name("first")):
        assert not any(str(place) in text for text in texts)


def test_the_libraries_export_their_headers_and_nothing_else(outsider, prefix, lib):
    released = [s for folder in RELEASES for s in (folder / "symbols.txt").read_text().split()]
    for header in (prefix / "include/nspsd").iterdir():
        library = lib / f"lib{header.stem}.so"
        listing = run(["nm", "--dynamic", "--defined-only", "--just-symbols", library]).stdout
        declared = set(re.findall(r"^NSPSD_API [^(]*?(\w+)\(", header.read_text(), re.MULTILINE))
        assert set(listing.split()) - {"nspsd_internal_create"} == declared
        assert {s for s in released if ("_mpi_" in s) == ("mpi" in header.stem)} <= declared
        assert f"[{library.name}.1]" in run(["readelf", "-d", library]).stdout
    assert not re.search(r"libmpi|hdf5|scalapack", run(["ldd", lib / "libnspsd.so"]).stdout)


@pytest.mark.mpi
def test_structs_and_codes_are_where_compiled_callers_expect_them(outsider, build, prefix):
    layouts = [shutil.copy(f / "layout.c", outsider.folder / f"{f.name}.c") for f in RELEASES]
    outsider.run(build.cache["MPI_C_COMPILER"], "-fsyntax-only", f"-I{prefix}/include", *layouts)


@pytest.mark.parametrize("language", ["C", "CXX"])
def test_find_package(outsider, build, prefix, language):
    outsider.configure_project(prefix, language, build.mpi)
    outsider.run("cmake", "--build", ".")
    outsider.run_callers(build.mpi)


def test_pkg_config(outsider, build, lib):
    jobs = [("cc", "caller", "nspsd")]
    if build.mpi:
        jobs.append((build.cache["MPI_C_COMPILER"], "caller_mpi", "nspsd_mpi"))
    for compiler, caller, package in jobs:
        search = {"PKG_CONFIG_PATH": lib / "pkgconfig"}
        flags = outsider.run("pkg-config", "--cflags", "--libs", package, env=search).split()
        strict = ["-std=c99", "-pedantic", "-Wall", "-Werror"]
        outsider.run(compiler, *strict, f"{caller}.c", "-o", caller, *flags, f"-Wl,-rpath,{lib}")
    outsider.run_callers(build.mpi)


def test_the_man_page_and_the_completion_are_installed(outsider, prefix):
    manual = (prefix / "share/man/man1/nspsd.1").read_text().replace("\\-", "-")
    assert ".TH NSPSD 1" in manual and "--max-iterations" in manual
    completion = prefix / "share/bash-completion/completions/nspsd"
    assert "nspsd" in outsider.run("bash", "-c", f"source {completion} && complete -p nspsd")


@pytest.mark.skipif(not shutil.which("dpkg-deb"), reason="not a Debian system")
def test_the_unpacked_deb_solves_and_names_its_needs(outsider, build, tmp_path):
    run(["cpack", "--config", build.folder / "CPackConfig.cmake", "-B", tmp_path], cwd=tmp_path)
    (deb,) = tmp_path.glob("nspsd_*.deb")
    assert "libhdf5" in run(["dpkg-deb", "--field", deb, "Depends"]).stdout
    run(["dpkg-deb", "--extract", deb, tmp_path / "root"])
    outsider.solve_and_verify(tmp_path / "root/usr/bin/nspsd", ranks=2 if build.mpi else None)


def test_the_source_archive_builds_without_mpi(outsider, build, tmp_path):
    run(["cpack", "--config", build.folder / "CPackSourceConfig.cmake", "-B", tmp_path])
    (archive,) = tmp_path.glob("nspsd-*.tar.gz")
    with tarfile.open(archive) as tar:
        assert not any(re.search(r"/(\.git|CMakeCache\.txt)(/|$)", n) for n in tar.getnames())
    source, prefix = tmp_path / "source", tmp_path / "prefix"
    source.mkdir()
    run(["tar", "-xf", archive, "-C", source, "--strip-components=1"])
    options = ["NSPSD_MPI=OFF", "CMAKE_DISABLE_FIND_PACKAGE_MPI=ON", "NSPSD_WERROR=ON"]
    options += ["NSPSD_TESTS=OFF", "CMAKE_BUILD_TYPE=None", f"CMAKE_INSTALL_PREFIX={prefix}"]
    run(["cmake", "-S", source, "-B", source / "build", *(f"-D{word}" for word in options)])
    run(["cmake", "--build", source / "build", "--parallel", 2, "-t", "install"], timeout=500)
    shutil.rmtree(source)

    assert not re.search(r"libmpi|scalapack", run(["ldd", prefix / "bin/nspsd"]).stdout)
    outsider.solve_and_verify(prefix / "bin/nspsd")
    if build.mpi:
        outsider.configure_project(prefix, "C", mpi=True, code=1)
    outsider.configure_project(prefix, "C", mpi=False)
    outsider.run("cmake", "--build", ".")
    outsider.run_callers(mpi=False)
