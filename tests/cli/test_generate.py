"""The test families: their spectra, their statistics, and what a seed fixes."""

import subprocess
import time

import numpy as np
import pytest
from scipy.linalg import expm

from support.build import run
from support.files import randn, read_dataset


@pytest.fixture
def generate(nspsd, tmp_path):
    def make(family, n, m, *more, ranks=None):
        size = ("--n", n, *(("--m", m) if m else ()))
        nspsd("generate", "-o", "in.h5", "--force", "--family", family, *size, *more, ranks=ranks)
        return read_dataset(tmp_path / "in.h5", "X"), read_dataset(tmp_path / "in.h5", "B")

    return make


def singular_values(X):
    return np.linalg.svd(X, compute_uv=False)


SHAPES = [(60, 60), (7, 5), (33, 101), (150, 40), (20, 20001)]
SAMPLES = {"well": 15, "ill": 15, "deficient": 15, "model": 18, "two-scales": 18, "beam": 30}
SAMPLES |= {"chain": 60, "quiet-chain": 60, "thermal": 60}
SCALARS = pytest.mark.parametrize("scalar", [(), ("--complex",)])


@SCALARS
@pytest.mark.parametrize("n, m", SHAPES)
def test_ill_is_geometric_with_condition_1e6(generate, n, m, scalar):
    X, B = generate("ill", n, m, *scalar)
    assert X.shape == B.shape == (n, m)
    assert np.iscomplexobj(X) == bool(scalar)
    np.testing.assert_allclose(singular_values(X), np.geomspace(1e6, 1, min(n, m)), rtol=1e-8)


@SCALARS
@pytest.mark.parametrize("n, m", [*SHAPES, (4, 4), (3, 12), (1, 6)])
def test_deficient_has_half_the_rank(generate, n, m, scalar):
    X, _ = generate("deficient", n, m, "--count", 3 if m > 99 else 50, *scalar)
    assert set(np.linalg.matrix_rank(X)) == {(min(n, m) + 1) // 2}
    assert np.all(X != 0)


@SCALARS
def test_deficient_keeps_a_gaussian_matrix_s_larger_values(generate, rng, scalar):
    X, _ = generate("deficient", 6, 9, "--count", 4000, *scalar)
    ours = singular_values(X)[:, :3]
    gaussian = singular_values(randn(rng, 4000, 6, 9, complex=bool(scalar)))[:, :3]
    np.testing.assert_allclose(ours.mean(axis=0), gaussian.mean(axis=0), rtol=0.01)
    np.testing.assert_allclose(ours.std(axis=0), gaussian.std(axis=0), rtol=0.07)


def test_entries_are_independent_standard_normals(generate):
    X, B = generate("well", 101, 333, "--count", 6, "--complex")
    samples = np.concatenate([X.real, X.imag, B.real, B.imag]).reshape(24, -1)
    np.testing.assert_allclose(np.cov(samples), np.eye(24), atol=0.03)
    assert abs(samples.mean()) < 0.005
    assert np.mean(samples**4) == pytest.approx(3, abs=0.05)
    assert len(np.unique(samples)) == samples.size


def fitted(X, B):
    """The unconstrained fit, and its estimate of the relative noise on B."""
    n, m = X.shape
    A = np.linalg.lstsq(X.T, B.T, rcond=None)[0].T
    return A, np.linalg.norm(A @ X - B) / np.linalg.norm(B) * np.sqrt(m / (m - n))


@pytest.mark.parametrize("family", SAMPLES)
def test_m_has_a_default_and_any_shape_works(generate, family):
    assert generate(family, 15, None)[0].shape == (15, SAMPLES[family])
    for n, m in [(1, 1), (2, 7), (9, 3)]:
        X, B = generate(family, n, m)
        assert X.shape == (n, m) and np.isfinite([X, B]).all() and X.all()


@SCALARS
@pytest.mark.parametrize("n", [10, 11])
@pytest.mark.parametrize("family, noise", [("chain", 1e-5), ("quiet-chain", 1e-8)])
def test_a_chain_is_one_trajectory_of_a_passive_system(generate, family, noise, n, scalar):
    X, B = generate(family, n, 3000, *scalar)
    A, misfit = fitted(X, B)
    assert noise < misfit < 2 * noise
    assert abs(expm(-0.02 * A) @ X[:, :-1] - X[:, 1:]).max() < 20 * noise
    damping = np.diag(A).real
    np.testing.assert_allclose(A + A.conj().T, np.diag(2 * damping), atol=100 * noise)
    assert damping.min() > -100 * noise and 1e-3 < damping.max() < 0.2
    if n == 10:
        frequencies = np.linalg.eigvalsh((A - A.conj().T) / 2j)[5:]
        exact = 2 * np.sqrt(5) * np.sin(np.arange(1, 6) * np.pi / 12)
        np.testing.assert_allclose(frequencies, exact, atol=100 * noise)


@SCALARS
def test_heat_diffuses_and_leaves_only_at_the_ends(generate, scalar):
    X, B = generate("thermal", 9, 2000, *scalar)
    A, misfit = fitted(X, B)
    assert 1e-5 < misfit < 1e-4
    np.testing.assert_allclose(A, np.triu(np.tril(A.T, 1), -1), atol=0.01)
    np.testing.assert_allclose(A.sum(axis=1)[1:-1], 0, atol=0.01)
    assert np.diag(A, 1).real.max() < -0.99
    jumps = abs(expm(-0.02 * A) @ X[:, :-1] - X[:, 1:]).max(axis=0) > 1e-3
    assert list(np.flatnonzero(jumps)) == list(range(49, 1999, 50))


@SCALARS
def test_a_beam_s_loads_are_the_fourth_difference_of_its_deflections(generate, scalar):
    X, B = generate("beam", 21, None, *scalar)
    second = 2 * np.eye(21) - np.eye(21, k=1) - np.eye(21, k=-1)
    np.testing.assert_allclose(second @ second @ X, B, atol=1e-9)
    assert B.real.std() == pytest.approx(1, abs=0.1)


@SCALARS
@pytest.mark.parametrize(
    "family, sigma", [("model", np.geomspace(1e6, 1, 41)), ("two-scales", [1e6] * 20 + [1] * 21)]
)
def test_a_random_model_is_passive_and_has_a_little_noise(generate, family, sigma, scalar):
    X, B = generate(family, 41, 200, *scalar)
    np.testing.assert_allclose(singular_values(X), sigma, rtol=1e-8)
    A, misfit = fitted(X, B)
    assert misfit == pytest.approx(1e-3, rel=0.05)
    U = np.linalg.svd(X)[0][:, :8]
    seen = U.conj().T @ A @ U
    assert np.linalg.eigvalsh(seen + seen.conj().T)[0] > 0.05
    assert np.linalg.norm(seen - seen.conj().T) > 1


@pytest.mark.parametrize("family", SAMPLES)
def test_a_problem_depends_on_its_seed_and_index_alone(generate, family):
    one = generate(family, 41, 53, "--seed", 7)
    stack = generate(family, 41, 53, "--seed", 7, "--count", 130)
    other = generate(family, 41, 53, "--seed", 8)
    for single, stacked, different in zip(one, stack, other, strict=True):
        np.testing.assert_array_equal(single, stacked[0])
        assert len(np.unique(stacked[:, 0, 0])) == 130
        assert not np.any(different == stacked)


@pytest.mark.mpi
def test_the_file_is_the_same_on_any_rank_count(generate, tmp_path):
    generate("deficient", 30, 45, "--seed", 3)
    alone = (tmp_path / "in.h5").read_bytes()
    generate("deficient", 30, 45, "--seed", 3, ranks=3)
    assert (tmp_path / "in.h5").read_bytes() == alone


@pytest.mark.parametrize(
    "output, n, code, words",
    [
        ("old.h5", 3, 2, "--force"),
        ("no/such.h5", 3, 2, "No such file"),
        (".", 3, 2, "not a file"),
        ("new.h5", 0, 2, "--n"),
        ("new.h5", 10**9, 2, "limit"),
        ("new.h5", 3 * 10**6, 3, "free"),
    ],
)
def test_refusals_leave_the_folder_alone(nspsd, tmp_path, output, n, code, words):
    (tmp_path / "old.h5").write_text("precious")
    done = nspsd("generate", "-o", output, "--family", "well", "--n", n, "--m", n, code=code)
    assert words in done.stderr
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"old.h5": "precious"}


def test_a_stopped_run_leaves_nothing(nspsd, tmp_path):
    command = nspsd.command("generate", "-o", "in.h5", "--family", "ill", "--n", 4000, "--m", 4000)
    with subprocess.Popen(command, cwd=tmp_path) as process:
        while process.poll() is None and not any(tmp_path.iterdir()):
            time.sleep(0.005)
        process.terminate()
    assert process.returncode < 0
    assert not any(tmp_path.iterdir())


def test_a_failed_write_leaves_nothing(nspsd, tmp_path):
    command = nspsd.command("generate", "-o", "in.h5", "--family", "well", "--n", 99, "--m", 99)
    done = run(["prlimit", "--fsize=100000", *command], cwd=tmp_path, code=3)
    assert "cannot write in.h5: File too large" in done.stderr
    assert not any(tmp_path.iterdir())
