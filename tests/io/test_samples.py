import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from radarflow.errors import RadarflowWarning
from radarflow.io.raw import Recording
from radarflow.io.samples import doubt_of_type


def received(sample_type, level, seed, tone):
    """I and Q of noise, or of a tone in a little noise, at a share of full scale."""
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(500, 2)) / 3
    if tone:
        values = 0.1 * values + np.exp(1j * rng.uniform(0.1, 3) * np.arange(500)).view(float).reshape(-1, 2)
    if sample_type.startswith("float"):
        return (level * values).astype(sample_type).tobytes()
    low, high = np.iinfo(sample_type).min, np.iinfo(sample_type).max
    return (
        np.clip(((level * values + 1) / 2 * (high - low) + low).round(), low, high)
        .astype(sample_type)
        .tobytes()
    )


levels, seeds = st.sampled_from([0, 1e-4, 0.02, 0.3, 1, 30]), st.integers(0, 99)


@given(
    st.sampled_from(["int8", "uint8", "int16", "uint16", "int32", "float32", "float64"]),
    levels,
    seeds,
    st.booleans(),
)
def test_the_right_type_is_never_doubted(sample_type, level, seed, tone):
    assert doubt_of_type(received(sample_type, level, seed, tone), sample_type) is None


@given(st.sampled_from(["int8", "int16", "float64"]), levels.filter(bool), seeds, st.booleans())
def test_floats_are_known_under_any_other_name(sample_type, level, seed, tone):
    assert 'sample_type = "float32"' in doubt_of_type(received("float32", level, seed, tone), sample_type)


def test_a_raw_file_of_another_type_is_warned_of(tmp_path):
    for stored, taken_for in ("int16", "float32"), ("float32", "int16"):
        (tmp_path / "x.bin").write_bytes(received(stored, 0.003, 0, tone=False))
        with pytest.warns(RadarflowWarning, match=f'x.bin may be misread: .* Try sample_type = "{stored}"'):
            Recording(tmp_path / "x.bin", (1, 4), sample_type=taken_for)
