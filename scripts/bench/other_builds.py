"""The other programs that the benchmark runs. Each is built once, inside the current build tree."""

import os
import sys
from pathlib import Path

from measure import ROOT, WHEEL_PREFIX, Build, Failure, output_of
from timing import Unavailable

RELEASE = "e536c09"  # 1.0


def build_like(current: Build, source: Path, folder: Path, **changes: object) -> Build:
    kept = ("CMAKE_BUILD_TYPE", "CMAKE_C_COMPILER", "CMAKE_C_FLAGS", "NSPSD_MPI")
    settings = {key: current.cache[key] for key in kept} | {"NSPSD_TESTS": "OFF"} | changes
    output_of(["cmake", "-S", source, "-B", folder, *(f"-D{k}={v}" for k, v in settings.items())])
    output_of(["cmake", "--build", folder, "--parallel", len(os.sched_getaffinity(0))])
    return Build(folder)


def find_baseline(name: str, current: Build) -> Build:
    """`name` is a build tree, a folder with one called `build`, or a git revision."""
    for tree in (Path(name), Path(name, "build")):
        if (tree / "nspsd").is_file():
            return Build(tree)
    try:
        commit = output_of(["git", "-C", ROOT, "rev-parse", "--verify", name + "^{commit}"]).strip()
    except (Failure, FileNotFoundError):
        raise Unavailable(f"the baseline {name} is no build tree and no git revision") from None
    source = current.folder / "baseline" / commit
    if (source / "build/nspsd").is_file():
        return Build(source / "build")
    source.mkdir(parents=True, exist_ok=True)
    archive = source / "source.tar"
    output_of(["git", "-C", ROOT, "archive", "--output", archive, commit])
    output_of(["tar", "-xf", archive, "-C", source])
    return build_like(current, source, source / "build")


def symbols(kind: str, *files: Path) -> set[str]:
    return set(output_of(["nm", "--dynamic", "--format=just-symbols", kind, *files]).split())


def with_newest_blas(current: Build) -> Build:
    """Today's source, for one rank, on the OpenBLAS of the package scipy-openblas32."""
    home = current.folder / "newest-blas"
    library = home / "package/scipy_openblas32/lib/libscipy_openblas.so"
    if not library.is_file():
        install = [sys.executable, "-m", "pip", "install", "--target", home / "package"]
        try:
            output_of([*install, "scipy-openblas32"])
        except Failure:
            raise Unavailable("pip cannot install scipy-openblas32") from None
    offered = symbols("--defined-only", library)
    used = symbols("--undefined-only", current.program, current.folder / "libnspsd.so")
    renamed = [name for name in sorted(used) if WHEEL_PREFIX + name in offered]
    flags = [current.cache["CMAKE_C_FLAGS"], *(f"-D{n}={WHEEL_PREFIX}{n}" for n in renamed)]
    changes = {"NSPSD_MPI": "OFF", "LAPACK_LIBRARIES": library, "CMAKE_C_FLAGS": " ".join(flags)}
    return build_like(current, ROOT, home / "build", **changes)
