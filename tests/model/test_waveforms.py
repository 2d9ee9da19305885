"""The families against their closed forms and their published bounds."""

import cmath
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from radarflow.errors import InputError
from radarflow.model.waveforms import alltop, fhos, gold, hold, kerdock, random_phase, zadoff_chu

PRIMES = [3, 5, 11, 17]


def ambiguity(first, second):
    """|<M_f T_l first, second>| indexed [l, f], for rows or whole families."""
    shifted = np.stack([np.roll(first, delay, axis=-1) for delay in range(first.shape[-1])], axis=-2)
    return np.abs(np.fft.fft(shifted.conj() * second[..., np.newaxis, :]))


def worst_ambiguities(codes, dopplers=slice(None)):
    """The highest sidelobe of any code, and the highest value between any two."""
    auto = ambiguity(codes, codes)
    auto[:, 0, 0] = 0
    cross = max(ambiguity(code, codes[:k])[..., dopplers].max() for k, code in enumerate(codes) if k)
    return auto[..., dopplers].max(), cross


def kerdock_bases(p):
    """Indexed [k, j, l]; the identity is basis p."""
    return np.concatenate([np.stack([kerdock(p, p, j=j) for j in range(p)], axis=1), [np.eye(p)]])


@pytest.mark.parametrize("family", [kerdock, fhos, alltop, zadoff_chu, gold, random_phase])
def test_rows_have_unit_norm(family):
    codes = family(31, count=4)
    assert (codes.shape, codes.dtype, family(31).shape) == ((4, 31), np.complex128, (1, 31))
    assert_allclose(np.linalg.norm(codes, axis=1), 1)


@pytest.mark.parametrize("p", PRIMES)
def test_kerdock_bases_are_mutually_unbiased(p):
    bases = kerdock_bases(p)
    for k, other in product(range(p + 1), repeat=2):
        assert_allclose(
            abs(bases[k] @ bases[other].conj().T), np.eye(p) if k == other else p**-0.5, atol=1e-12
        )


@pytest.mark.parametrize("p", PRIMES)
def test_each_shift_belongs_to_one_kerdock_basis(p):
    bases = kerdock_bases(p)
    auto = ambiguity(bases, bases)
    owns = auto[:, :1] > 0.5
    assert_allclose(auto, np.broadcast_to(owns, auto.shape), atol=1e-12)
    assert_array_equal(owns.sum(axis=0).ravel()[1:], 1)
    assert_array_equal(owns.sum(axis=(1, 2, 3)), p)
    assert owns[p, 0, 0].all()  # pure Doppler belongs to the identity


@pytest.mark.parametrize("p", PRIMES)
def test_kerdock_cross_ambiguity(p):
    for j in range(p):
        assert worst_ambiguities(kerdock(p, p, j=j))[1] == pytest.approx(p**-0.5)


@pytest.mark.parametrize("p", PRIMES)
def test_kerdock_codes_are_polyphase_in_time_and_frequency(p):
    bases = kerdock_bases(p)
    assert_allclose((bases[:p] * p**0.5) ** p, 1)
    spectra = np.fft.fft(bases[1:])
    assert_allclose(abs(spectra), 1)
    assert_allclose((spectra / spectra[..., :1]) ** p, 1)


def test_long_codes_are_exact():
    p, sample = 1_000_003, 999_331
    for code, turns in [
        (kerdock(p, 3, j=5)[2], Fraction(2 * (p + 1) // 2 * sample**2 + 5 * sample, p)),
        (alltop(p, 2)[1], Fraction(2 * sample**3, p)),
        (zadoff_chu(p, 2)[1], Fraction(-2 * sample * (sample + 1), 2 * p)),
    ]:
        assert code[sample] * p**0.5 == pytest.approx(cmath.exp(2j * cmath.pi * float(turns % 1)), abs=1e-12)


def test_fhos_follows_its_formula():
    p, root = 23, 5
    expected = np.zeros((30, p), complex)
    for t, logarithm in product(range(30), range(p - 1)):
        sample = pow(root, logarithm, p)
        turns = (1 + t % (p - 2)) * logarithm / (p - 1) + t * sample**2 / p
        expected[t, sample] = cmath.exp(2j * cmath.pi * turns) / (p - 1) ** 0.5
    assert_allclose(fhos(p, 30), expected, atol=1e-11)


@pytest.mark.parametrize(("p", "count"), [(5, 15), (11, 99), (17, 100), (37, 37)])
def test_fhos_bounds(p, count):
    auto, cross = worst_ambiguities(fhos(p, count) * (p - 1) ** 0.5)
    assert auto <= 2 * p**0.5
    assert cross <= 4 * p**0.5
    assert cross < p - 1 - 1e-6  # no code is a shift of another


@pytest.mark.parametrize("p", [5, 13, 37])
def test_alltop_bounds(p):
    auto, cross = worst_ambiguities(alltop(p, p - 1))
    assert auto == pytest.approx(p**-0.5)
    assert cross <= 2 * p**-0.5


@pytest.mark.parametrize(("length", "count"), [(37, 36), (63, 36), (64, 32)])
def test_zadoff_chu_correlations(length, count):
    auto, cross = worst_ambiguities(zadoff_chu(length, count), dopplers=0)
    assert auto < 1e-12
    assert cross == pytest.approx(37**-0.5) if length == 37 else cross < 0.99


@pytest.mark.parametrize(("length", "peak"), [(7, 5), (31, 9), (63, 17), (127, 17), (511, 33), (1023, 65)])
def test_gold_correlations_take_three_values(length, peak):
    codes = gold(length, length + 2) * length**0.5
    assert_allclose(abs(codes.real), 1)
    spectra = np.fft.fft(codes[[0, 1, 2, length // 2, -3, -2, -1]])
    correlations = np.rint(np.fft.ifft(spectra[:, np.newaxis] * spectra.conj()).real)
    assert (correlations == length).sum() == len(spectra)
    assert set(correlations.ravel()) == {length, -1, -peak, peak - 2}


def test_random_phases_follow_the_seed():
    codes = random_phase(4096, 2, seed=1)
    assert_array_equal(codes, random_phase(4096, 2, seed=np.random.default_rng(1)))
    assert abs(np.vdot(codes[0], random_phase(4096, seed=2))) < 4 / 64
    assert_allclose(abs(codes), 1 / 64)


def test_hold():
    assert_array_equal(hold([[1, 2, 3], [4, 5, 6]], 7), [[1, 1, 1, 2, 2, 3, 3], [4, 4, 4, 5, 5, 6, 6]])
    assert_array_equal(hold(np.arange(1023), 4000), [sample * 1023 // 4000 for sample in range(4000)])


@pytest.mark.parametrize(
    ("family", "arguments", "cause"),
    [
        (kerdock, (36,), "nearest primes are 31 and 37"),
        (kerdock, (2,), "nearest prime is 3"),
        (kerdock, (25,), "23 and 29"),
        (fhos, (3,), "nearest prime is 5"),
        (alltop, (4,), "nearest prime is 5"),
        (gold, (255,), "127 or 511"),
        (kerdock, (37, 38), "has 37 waveforms"),
        (fhos, (5, 16), "has 15 waveforms"),
        (alltop, (5, 5), "has 4 waveforms"),
        (zadoff_chu, (12, 5), "has 4 waveforms"),
        (gold, (31, 34), "has 33 waveforms"),
        (kerdock, (37.5,), "whole number"),
        (kerdock, (37, 0), "count must be"),
        (kerdock, (10**400,), "limit"),
        (fhos, (1_000_003, 10**6), "memory limit"),
        (random_phase, (1000, 10**12), "memory limit"),
        (hold, ([1, -1, 1], 2), "one sample a chip"),
        (hold, ([1], 10**12), "limit"),
        (hold, ([], 4), "empty"),
    ],
)
def test_refusals(family, arguments, cause):
    with pytest.raises(InputError, match=cause):
        family(*arguments)
