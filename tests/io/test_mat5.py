"""Our reader of MATLAB's older files, against SciPy's writer and its samples from MATLAB itself."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_array_equal

from radarflow.errors import InputError
from radarflow.io.matlab import matlab_variable, open_matlab

FROM_MATLAB = Path(scipy.io.__file__).parent / "matlab/tests/data"
TYPES = ["f4", "f8", "c8", "c16", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"]
OTHERS = {
    "note": "roof",
    "setup": {"rate": np.ones(3)},
    "cells": np.array([1, "a"], object),
    "ok": [True] * 3,
}
SAMPLES = np.arange(1, 7).reshape(2, 3) * (1 + 2j)


@settings(max_examples=60)
@given(arrays(st.sampled_from(TYPES), array_shapes(min_dims=2, max_dims=4)), st.booleans())
def test_any_array_comes_back_from_among_other_variables(tmp_path_factory, array, compressed):
    path = tmp_path_factory.getbasetemp() / "any.mat"
    scipy.io.savemat(path, OTHERS | {"samples": array, "rate": 2e6}, do_compression=compressed)
    assert_array_equal(open_matlab(path, "samples"), array, strict=True)
    with pytest.raises(InputError, match=r"numbers are: samples \([\d, ]+\), rate \(1, 1\)\.$"):
        matlab_variable(path, "ok")


@pytest.mark.skipif(not FROM_MATLAB.is_dir(), reason="this SciPy comes without its test data")
@pytest.mark.parametrize("saved_by", ["6.1_SOL2", "6.5.1_GLNX86", "7.4_GLNX86"])  # the first is big-endian
@pytest.mark.parametrize("name", ["test3dmatrix", "testcomplex", "testminus"])
def test_files_that_matlab_wrote(name, saved_by):
    path = FROM_MATLAB / f"{name}_{saved_by}.mat"
    array = open_matlab(path, name)
    assert_array_equal(array, scipy.io.loadmat(path)[name])
    assert array.dtype in (float, complex)  # whole numbers were packed into bytes


@pytest.mark.parametrize("compressed", [False, True])
def test_no_wrong_byte_crashes_the_reader_or_passes_a_checksum(tmp_path, compressed):
    scipy.io.savemat(path := tmp_path / "x.mat", {"x": SAMPLES}, do_compression=compressed)
    sound = path.read_bytes()
    for place in range(128, len(sound)):
        path.write_bytes(sound[:place])
        with pytest.raises(InputError, match=r"cut short|no array"):
            open_matlab(path, "x")
        for flip in 1, 8, 255:
            path.write_bytes(sound[:place] + bytes([sound[place] ^ flip]) + sound[place + 1 :])
            with suppress(InputError):
                differing = np.count_nonzero(open_matlab(path, "x") != SAMPLES)
                assert differing == 0 or not compressed
