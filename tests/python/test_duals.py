"""The dual point, the warning about noise, and masked samples."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import nspsd
from support.files import noise_amplifier, randn
from support.judge import assert_optimal


@pytest.mark.parametrize("complex", [False, True])
def test_the_dual_proves_its_own_answer_only(rng, complex):
    X, B = randn(rng, 2, 20, 30, complex=complex)
    assert nspsd.solve(X, B).dual is None
    result = nspsd.solve(X, B, certificate=True)
    assert (result.dual.shape, result.dual.dtype) == (result.A.shape, result.A.dtype)
    verdict = nspsd.check(X, B, result.A, dual=result.dual)
    assert verdict and verdict.iterations == 0
    assert not nspsd.check(X, B, result.A + 1e-4 * np.eye(20), dual=result.dual)
    assert not nspsd.check(X, B, result.A, dual=2 * result.dual)
    with pytest.raises(ValueError, match="dual"):
        nspsd.check(X, B, result.A, dual=result.dual[1:])


def test_a_factored_dual_has_the_shape_of_m(rng):
    result = nspsd.solve(*randn(rng, 2, 20, 3), factored=True, certificate=True)
    assert result.dual.shape == result.M.shape == (6, 6)


def test_each_problem_of_a_long_stack_has_its_dual(rng):
    X, B = randn(rng, 2, 2100, 3, 5)
    B[1, 0, 0] = np.nan
    result = nspsd.solve(X, B, certificate=True, invalid="mark")
    assert np.isnan(result.dual[1]).all()
    for k in 0, 2, 2047, 2048, 2099:
        assert nspsd.check(X[k], B[k], result.A[k], dual=result.dual[k])


def test_noise_gives_one_warning_at_the_caller(rng):
    X, B = noise_amplifier(rng)
    with pytest.warns(nspsd.NoiseWarning, match="ridge") as caught:
        result = nspsd.solve(X, B)
    assert [warning.filename for warning in caught] == [__file__]
    assert result.noisy and np.linalg.norm(result.A) > 1e3
    with pytest.warns(nspsd.NoiseWarning, match="2 of 3") as caught:
        assert list(nspsd.solve(X, [B, X, B]).noisy) == [True, False, True]
    assert len(caught) == 1
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert not nspsd.solve(X, B, ridge=1e-3).noisy


def test_a_sample_of_zero_weight_may_be_masked(rng):
    X, B = randn(rng, 2, 4, 9)
    weights = np.r_[0, np.ones(8)]
    masked = np.ma.masked_array(X, np.broadcast_to(weights == 0, X.shape))
    B[2, 0] = np.inf
    result = nspsd.solve(masked, B, sample_weights=weights)
    assert_optimal(X[:, 1:], B[:, 1:], result.A)
    assert_allclose(nspsd.solve(masked, [B], sample_weights=weights).A[0], result.A, atol=1e-4)
    with pytest.raises(ValueError, match="column 0"):
        nspsd.solve(masked, B, sample_weights=weights + 1)
