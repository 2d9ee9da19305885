import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, basic_indices
from numpy.testing import assert_array_equal

from radarflow.io import mapping
from radarflow.io.npy import map_npy


@settings(max_examples=150)
@given(
    st.data(), array_shapes(min_dims=0, max_dims=4), st.sampled_from("CF"), st.sampled_from([1, 40, 1 << 20])
)
def test_any_part_of_an_array_is_what_numpy_gives(tmp_path_factory, data, shape, order, window):
    whole = np.arange(np.prod(shape), dtype=">i4").reshape(shape).copy(order)
    np.save(path := tmp_path_factory.getbasetemp() / "part.npy", whole)
    index = data.draw(basic_indices(shape, allow_ellipsis=False))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(mapping, "WINDOW_BYTES", window)
        part = map_npy(path)[index]
    assert part.shape == np.shape(whole[index])
    assert_array_equal(part, whole[index])
