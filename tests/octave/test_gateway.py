"""The MEX gateway, in real Octave."""

import ctypes
import itertools
import os
import re
import shutil
import signal
import subprocess
import threading
import time
from pathlib import Path

import numpy as np
import pytest

from support.build import ROOT, run

pytestmark = pytest.mark.unsanitized
HERE = Path(__file__).parent
OCTAVE = ["octave-cli", "--quiet", "--norc", "--no-history", "--path", HERE]
SOLVE = "assert(nspsd(eye(2), [1 3; -3 -1]), [1 3; -3 0], 1e-9);"


@pytest.fixture(scope="module")
def folder(build):
    if not (build.folder / "octave/nspsd/nspsd.mex").exists():
        pytest.skip("built without Octave")
    return build.folder / "octave/nspsd"


@pytest.fixture(scope="module")
def meter(folder, tmp_path_factory):
    """A folder with heap_bytes()."""
    place = tmp_path_factory.mktemp("meter")
    run(["mkoctfile", "--mex", HERE / "heap_bytes.c"], cwd=place)
    return place


def octave(code, *paths, **options):
    paths = [word for path in paths for word in ("--path", path)]
    return run([*OCTAVE, *paths, "--eval", code], **options).stdout


def assert_answers(folder):
    octave("[good, all] = test('answers', 'quiet', stdout); assert(good == all && all > 0)", folder)


def test_answers_errors_and_warnings(folder):
    assert_answers(folder)


def test_the_same_with_interleaved_complex_numbers(build, folder, tmp_path):
    flags = ["-R2018a", "-fexceptions", "-D_GNU_SOURCE", f"-I{ROOT}/include", "-ldl"]
    sources = (ROOT / "src/octave").glob("*.c")
    command = ["mkoctfile", "--mex", *flags, "-o", "nspsd", *sources]
    run(command, cwd=tmp_path, env={"CFLAGS": "-O0"})
    shutil.copy(build.folder / "libnspsd.so.1", tmp_path)
    assert_answers(tmp_path)


def test_help_and_info_follow_the_librarys_tables(build, folder):
    library = ctypes.CDLL(str(build.folder / "libnspsd.so"))

    def rows(function):
        function.restype = ctypes.POINTER(ctypes.c_void_p)
        return list(itertools.takewhile(bool, map(function, itertools.count())))

    def name(row):
        return ctypes.string_at(row[0]).decode()

    text, fields = octave(
        "help nspsd, [~, info] = nspsd(1, 1); printf('@@'); printf('%s ', fieldnames(info){:})",
        folder,
    ).split("@@")
    columns = [name(row) for row in rows(library.nspsd_result_column)]
    assert fields.split() == ["success", *columns, "G", "c"]
    lines = dict(re.findall(r"^ {5}([a-z_]+)  +(.*)", text, re.M))
    options = {name(row): row[3] for row in rows(library.nspsd_option_at)}  # to code_name
    assert set(lines) == {*options, "sample_weights", "row_weights", "inputs", "invalid"}
    for option, address in options.items():
        if address:
            code_name = ctypes.CFUNCTYPE(ctypes.c_char_p, ctypes.c_int)(address)
            codes = itertools.takewhile(bool, map(code_name, itertools.count()))
            assert set(re.findall(r"'(\S+)'", lines[option])) == {c.decode() for c in codes}


def test_the_manuals_example(folder):
    (example,) = re.findall(r"```matlab\n(.*?)```", (ROOT / "docs/matlab.md").read_text(), re.S)
    octave(f"randn('state', 1);\n{example}assert(info.success); assert(A, truth, 0.05)", folder)


def test_no_way_out_leaks(folder, meter):
    rounds = 200
    growth = octave(
        f"""randn('state', 1); X = randn(4, 9) + 1i; B = randn(4, 9) + 1i; heap = zeros(1, 2);
        for half = 1:2, for k = 1:{rounds}, every_path(X, B); end, heap(half) = heap_bytes(); end
        disp(diff(heap))""",
        folder,
        meter,
        env={"GLIBC_TUNABLES": "glibc.malloc.tcache_count=0"},  # that cache counts as in use
    )
    assert float(growth) < 16 * rounds  # the least allocation takes 32 bytes


@pytest.mark.parametrize("b", ["B", "cat(3, B, B)"])
def test_ctrl_c_stops_a_solve_and_frees_it(folder, meter, b):
    command = [*OCTAVE, "--path", folder, "--path", meter, "--interactive", "--no-line-editing"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as session:
        watchdog = threading.Timer(30, session.kill)
        watchdog.start()

        def ask(code, value):
            print(f"{code} printf('<%d>\\n', {value}); fflush(stdout);", file=session.stdin)
            session.stdin.flush()
            return int(next(m for s in session.stdout if (m := re.search(r"<(\d+)>", s)))[1])

        def threads():
            return len(os.listdir(f"/proc/{session.pid}/task"))

        try:
            # Left alone, this solve outlasts the watchdog.
            ask("n = 200; randn('state', 1); X = logspace(0, -8, n)' .* randn(n);", 0)
            ask("B = randn(n) + 1i;", 0)
            idle, heaps = threads(), []
            endless = f"A = nspsd(X, {b}, 'method', 'plain-fgm', 'max_iterations', Inf);"
            for _ in range(4):
                print(endless, file=session.stdin, flush=True)
                while threads() == idle:
                    assert session.poll() is None
                    time.sleep(0.005)
                time.sleep(0.15)  # past the first look for Ctrl-C
                assert threads() > idle
                session.send_signal(signal.SIGINT)
                while threads() > idle:
                    time.sleep(0.005)
                heaps.append(ask("", "heap_bytes()"))
            assert heaps[-1] - heaps[1] < 20000  # a matrix takes 640,000 bytes
            assert ask(SOLVE, "exist('A', 'var')") == 0
        finally:
            watchdog.cancel()
            session.kill()


def test_pkg_installs_the_archive(folder, tmp_path):
    archive = max(folder.parent.glob("*.tar.gz"), key=os.path.getmtime)
    where = octave(
        f"""pkg('prefix', '{tmp_path}', '{tmp_path}'); pkg('local_list', '{tmp_path}/list');
        pkg('install', '-local', '{archive}'); pkg load nspsd; {SOLVE}
        help nspsd, disp(fileread('/proc/self/maps'))""",
        env={"HOME": tmp_path},
    )
    assert "sample_weights" in where
    assert re.search(rf"{re.escape(str(tmp_path))}/\S*libnspsd", where)


def test_an_installed_tree_works_after_a_move(build, folder, tmp_path):
    run(["cmake", "--install", build.folder, "--prefix", tmp_path / "first"])
    lib = (tmp_path / "first").rename(tmp_path / "moved") / build.cache["CMAKE_INSTALL_LIBDIR"]
    maps = octave(f"{SOLVE} disp(fileread('/proc/self/maps'))", lib / "octave/nspsd")
    assert f"{lib}/libnspsd.so" in maps


class TestBesideAWideBlas:
    CALL = """X = reshape(sin((1:8000) .^ 2), 40, []); B = reshape(cos((1:8000) .^ 2), 40, []);
        for k = 1:2
          clear nspsd
          try, A = nspsd(X, B); catch caught, disp(caught.identifier), disp(caught.message), end
        end
        if exist('A', 'var'), printf('%.17g ', A); end"""

    @pytest.fixture
    def wide(self, folder, tmp_path):
        run(["cc", "-shared", "-fPIC", HERE / "wide_blas.c", "-o", tmp_path / "wide.so"])
        shutil.copy(folder / "nspsd.mex", tmp_path)
        return tmp_path / "wide.so"

    def relink(self, build, place):
        """Copies libnspsd, with its BLAS under a name that Octave has not loaded."""
        original = build.folder / "libnspsd.so.1"
        found = re.search(r"(libopenblas\S*) => (\S+)", run(["ldd", original]).stdout)
        if not found:
            pytest.skip("built without OpenBLAS")
        name = found[1].replace("open", "ours")
        shutil.copy(found[2], place / name)
        renamed = original.read_bytes().replace(f"{found[1]}\0".encode(), f"{name}\0".encode())
        (place / original.name).write_bytes(renamed)

    def test_it_gets_no_call_if_ours_is_loaded_with_the_library(self, build, wide, tmp_path):
        self.relink(build, tmp_path)
        env = {"LD_PRELOAD": wide, "LD_LIBRARY_PATH": tmp_path}
        A = np.array(octave(self.CALL, tmp_path, env=env).split(), float).reshape(40, 40).T
        X, B = (f(np.arange(1.0, 8001) ** 2).reshape(-1, 40).T for f in (np.sin, np.cos))
        gradient = (A @ X - B) @ X.T
        assert np.linalg.eigvalsh(A + A.T)[0] > -1e-11
        assert np.linalg.eigvalsh(gradient + gradient.T)[0] > -1e-3
        assert max(abs(gradient - gradient.T).max(), abs(np.vdot(gradient, A))) < 1e-3

    def test_an_error_names_it_if_the_library_was_loaded_before(self, build, wide, folder):
        env = {"LD_PRELOAD": f"{wide} {build.folder}/libnspsd.so.1"}
        said = octave(self.CALL, folder, env=env)
        assert said.count("nspsd:blas") == 2 and f"{wide} has 64-bit integers" in said

    def test_an_error_names_it_if_our_blas_was_loaded_before(self, build, wide, tmp_path):
        self.relink(build, tmp_path)
        (ours,) = tmp_path.glob("liboursblas*")
        env = {"LD_PRELOAD": f"{wide} {ours}", "LD_LIBRARY_PATH": tmp_path}
        assert f"{wide} has 64-bit integers" in octave(self.CALL, tmp_path, env=env)
