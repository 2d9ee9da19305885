"""Families of periodic phase codes.

Each gives an array shaped (count, length), one row of unit norm for each transmitter. Phases are
reduced as whole numbers before they become angles, so long codes are as exact as short ones.
"""

import math
from itertools import count as count_from
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from . import checks
from .checks import Complexes, Indices
from .limits import require_fits

MAX_LENGTH = 1 << 24


def kerdock(length: int, count: int = 1, *, j: int = 0) -> Complexes:
    """Vector `j` of each of the first `count` mutually unbiased Kerdock bases, for an odd prime length p.

        u_k[l] = exp(2πi·(k·h·l² + j·l)/p) / √p,    h = (p + 1)/2,    k = 0 … p - 1

    Two codes have cross-ambiguity 1/√p at every delay and Doppler. Each alone is a chirp, with a ridge
    of ambiguity 1, so use two or more.

    Parameters
    ----------
    length : int
        p, in chips.
    count : int
        How many codes, one for each transmitter; at most p.
    j : int
        Which vector of each basis is taken.

    Returns
    -------
    ndarray
        Complex codes of unit energy, as (count, length).

    References
    ----------
    T. Strohmer and H. Wang, "Accurate detection of moving targets via random sensor arrays and Kerdock
    codes", section 3.

    Examples
    --------
    >>> codes = rf.kerdock(37, count=6)
    >>> round(float(abs(codes[0] @ codes[1].conj())) * 37**0.5, 9)
    1.0
    """
    count, p = checked_shape("kerdock", length, count)
    sample = np.arange(p)
    chirp = sample * sample % p * ((p + 1) // 2) % p
    tone = checks.count("j", j, minimum=0) % p * sample
    return _roots_of_unity(np.outer(np.arange(count), chirp) + tone, p) / math.sqrt(p)


def fhos(length: int, count: int = 1) -> Complexes:
    """Finite harmonic oscillator sequences, for a prime length p ≥ 5 with smallest primitive root g.

        φ_t[l] = exp(2πi·(x·log_g(l)/(p - 1) + y·l²/p)) / √(p - 1),    φ_t[0] = 0

    with x = 1 + t mod (p - 2) and y = t mod p. Auto-ambiguity is at most 2√p/(p - 1) away from the
    origin, and cross-ambiguity at most twice that.

    Parameters
    ----------
    length : int
        p, in chips.
    count : int
        How many codes; at most p·(p - 2).

    Returns
    -------
    ndarray
        Complex codes of unit energy, as (count, length).

    References
    ----------
    T. Strohmer and H. Wang, "Accurate detection of moving targets via random sensor arrays and Kerdock
    codes", sections 6 and 7.
    """
    count, p = checked_shape("fhos", length, count)
    code = np.arange(count)
    codes = _roots_of_unity(np.outer(1 + code % (p - 2), _discrete_logarithms(p)), p - 1)
    codes *= _roots_of_unity(np.outer(code % p, np.arange(p) ** 2 % p), p) / math.sqrt(p - 1)
    codes[:, 0] = 0
    return codes


def alltop(length: int, count: int = 1) -> Complexes:
    """Cubic-phase codes exp(2πi·k·l³/p)/√p, k = 1 … p - 1, for a prime length p ≥ 5.

    Auto-ambiguity is at most 1/√p away from the origin, and cross-ambiguity at most 2/√p.

    Parameters
    ----------
    length : int
        p, in chips.
    count : int
        How many codes; at most p - 1.

    Returns
    -------
    ndarray
        Complex codes of unit energy, as (count, length).
    """
    count, p = checked_shape("alltop", length, count)
    sample = np.arange(p)
    return _roots_of_unity(np.outer(np.arange(1, count + 1), sample**2 % p * sample % p), p) / math.sqrt(p)


def zadoff_chu(length: int, count: int = 1) -> Complexes:
    """The codes exp(-πi·u·l·(l + N mod 2)/N)/√N for the smallest roots u coprime to the length N.

    Periodic autocorrelation is zero away from the origin. At a prime length, cross-correlation is 1/√N.

    Parameters
    ----------
    length : int
        N, in chips.
    count : int
        How many codes; at most as many as there are such roots below N.

    Returns
    -------
    ndarray
        Complex codes of unit energy, as (count, length).
    """
    count, n = checked_shape("zadoff_chu", length, count)
    roots = np.fromiter(islice((u for u in count_from(1) if math.gcd(u, n) == 1), count), np.int64)
    sample = np.arange(n)
    return _roots_of_unity(np.outer(-roots, sample * (sample + n % 2) % (2 * n)), 2 * n) / math.sqrt(n)


def gold(length: int, count: int = 1) -> Complexes:
    """Binary Gold codes of length N = 2ⁿ - 1, where n ≥ 3 is no multiple of 4.

    The first N are the products of a preferred pair of maximal-length sequences at each relative shift;
    the last two are the pair. Correlations away from the origin are at most (2^⌊n/2 + 1⌋ + 1)/N.

    Parameters
    ----------
    length : int
        N, in chips: 7, 31, 63, 127, 511 and so on.
    count : int
        How many codes; at most N + 2.

    Returns
    -------
    ndarray
        Codes of ±1/√N as complex numbers, as (count, length).
    """
    count, n = checked_shape("gold", length, count)

    from scipy.signal import max_len_seq

    degree = n.bit_length()
    first = 1 - 2 * max_len_seq(degree)[0]
    second = first[np.arange(n) * (3 if degree % 2 else 5) % n]
    codes = [first * np.roll(second, -shift) for shift in range(min(count, n))] + [first, second]
    return np.array(codes[:count], dtype=complex) / math.sqrt(n)


def random_phase(length: int, count: int = 1, *, seed: int | np.random.Generator | None = None) -> Complexes:
    """Codes of constant modulus with independent, uniform phases.

    Parameters
    ----------
    length, count : int
        The chips in each code, and the number of codes.
    seed : int or numpy.random.Generator, optional
        The same seed gives the same codes.

    Returns
    -------
    ndarray
        Complex codes of unit energy, as (count, length).
    """
    count, n = checked_shape("random_phase", length, count)
    if seed is not None and not isinstance(seed, np.random.Generator):
        checks.count("seed", seed, minimum=0)
    return np.exp(2j * np.pi * np.random.default_rng(seed).random((count, n))) / math.sqrt(n)


def hold(codes: ArrayLike, samples: int) -> Complexes:
    """Stretch each code to `samples` a period: sample l is chip l·chips // samples. Nothing is scaled.

    Parameters
    ----------
    codes : array_like
        One code, or (transmitters, chips).
    samples : int
        How many samples one period of the code lasts; at least one for each chip.

    Returns
    -------
    ndarray
        The codes as the receiver samples them, with `samples` on the last axis.

    Examples
    --------
    >>> rf.hold([1, -1], 4).real.tolist()
    [1.0, 1.0, -1.0, -1.0]
    """
    chips = np.atleast_1d(checks.finite_array("codes", codes, complex))
    samples, length = _length(samples, "samples"), chips.shape[-1]
    if not chips.size:
        raise InputError("codes is empty. Give at least one chip.")
    require_holdable(chips.size // length, length, samples)
    return chips[..., np.arange(samples) * length // samples]


def checked_shape(family: str, length: int, count: int) -> tuple[int, int]:
    """The count and length of a family's codes, refused if it has no such codes. Nothing is allocated."""
    match family:
        case "kerdock":
            name, n = "Kerdock", _prime_length("Kerdock", length, smallest=3)
            available = n
        case "fhos":
            name, n = "FHOS", _prime_length("FHOS", length, smallest=5)
            available = n * (n - 2)
        case "alltop":
            name, n = "Alltop", _prime_length("Alltop", length, smallest=5)
            available = n - 1
        case "zadoff_chu":
            name, n = "Zadoff-Chu", _length(length)
            available = n
            for prime in _prime_factors(n):
                available -= available // prime
        case "gold":
            name, n = "Gold", _gold_length(length)
            available = n + 2
        case _:
            name, n, available = family, _length(length), count
    return _count(name, n, count, available), n


def require_holdable(count: int, chips: int, samples: int) -> None:
    if samples < chips:
        raise InputError(
            f"{samples:,} samples cannot hold a code of {chips:,} chips. Give at least one sample a chip."
        )
    _require_room(count, samples)


def _roots_of_unity(powers: Indices, order: int) -> Complexes:
    return np.exp(2j * np.pi / order * np.arange(order))[powers % order]


def _length(length: int, name: str = "length") -> int:
    if checks.count(name, length) > MAX_LENGTH:
        raise InputError(f"{name} is past the limit of {MAX_LENGTH:,} samples in a code. Use a shorter code.")
    return int(length)


def _prime_length(family: str, length: int, smallest: int) -> int:
    length = _length(length)
    if length >= smallest and _is_prime(length):
        return length
    sides = range(length - 1, smallest - 1, -1), range(max(length + 1, smallest), MAX_LENGTH)
    nearest = [str(prime) for side in sides for prime in islice(filter(_is_prime, side), 1)]
    raise InputError(
        f"{family} codes need a prime length of {smallest} or more, unlike {length}. "
        f"The nearest {'primes are' if len(nearest) > 1 else 'prime is'} {' and '.join(nearest)}."
    )


def _gold_length(length: int) -> int:
    n = _length(length)
    lengths = [2**degree - 1 for degree in range(3, MAX_LENGTH.bit_length()) if degree % 4]
    if n not in lengths:
        nearest = [size for size in lengths if size < n][-1:] + [size for size in lengths if size > n][:1]
        raise InputError(
            f"Gold codes need a length of 2^n - 1, with n 3 or more and no multiple of 4, unlike {n}. "
            f"Use {' or '.join(map(str, nearest))}."
        )
    return n


def _count(family: str, length: int, count: int, available: int) -> int:
    if checks.count("count", count) > available:
        raise InputError(
            f"The {family} family of length {length} has {available:,} waveform{'s' * (available > 1)}, "
            f"not {count:,}. Lower count, or choose another length."
        )
    _require_room(count, length)
    return int(count)


def _require_room(count: int, length: int) -> None:
    require_fits("Waveforms", count, length, mend="Use fewer or shorter codes.")


def _prime_factors(number: int) -> list[int]:
    """The distinct ones, rising."""
    factors = []
    for divisor in range(2, math.isqrt(number) + 1):
        if number % divisor == 0:
            factors.append(divisor)
            while number % divisor == 0:
                number //= divisor
    return [*factors, number] if number > 1 else factors


def _is_prime(number: int) -> bool:
    return _prime_factors(number) == [number]


def _discrete_logarithms(p: int) -> Indices:
    """log_g(l) mod p for l = 1 … p - 1, to the smallest primitive root g. Entry 0 means nothing."""
    orders = [(p - 1) // prime for prime in _prime_factors(p - 1)]
    root = next(g for g in range(2, p) if all(pow(g, order, p) != 1 for order in orders))
    powers = np.ones(1, np.int64)
    while len(powers) < p - 1:
        powers = np.concatenate([powers, powers * pow(root, len(powers), p) % p])
    logarithms = np.zeros(p, np.int64)
    logarithms[powers[: p - 1]] = np.arange(p - 1)
    return logarithms
