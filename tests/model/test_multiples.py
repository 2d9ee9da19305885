import numba
import numpy as np
import pytest

from radarflow.model.kernels.multiples import add_conjugates_multiple, add_multiple


@numba.njit
def add_both(plain, conjugated, source, count):
    add_multiple(plain, 1, source, 2, count, 2 - 3j)
    add_conjugates_multiple(conjugated, 1, source, 2, count, 2 - 3j)


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
@pytest.mark.parametrize("count", [0, 1, 4, 7])
def test_a_run_of_any_length_is_added_and_its_neighbours_are_left(dtype, count):
    source = np.arange(24.0).view(complex).astype(dtype)
    sums, expected = np.ones((2, 10), dtype), np.ones((2, 10), dtype)
    add_both(*sums, source.reshape(3, 4), count)
    expected[:, 1 : 1 + count] += (2 - 3j) * np.array([source, source.conj()])[:, 2 : 2 + count]
    assert np.array_equal(sums, expected)
