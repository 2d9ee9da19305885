"""Captures as TI's boards would make them, from the physics and sharing no code with the readers."""

import struct

import numpy as np

import radarflow as rf
from radarflow.blocks import Collector, Dca1000Source
from radarflow.io.ti.beside import setup_beside

LIGHT = 299_792_458
SAMPLES, RATE_HZ, ADC_START_S = 64, 2.5e6, 6e-6

# Each virtual antenna across and up in half wavelengths, and the sign of its feed, as TI's demos list them.
ISK = [0, -1, -2, -3, -2, -3, -4, -5, -4, -5, -6, -7], [-1] * 4 + [0] * 4 + [-1] * 4, [1] * 12
ODS = [0, 0, -1, -1] + [-2, -2, -3, -3] * 2, [0, -1, -1, 0] * 2 + [-2, -3, -3, -2], [1, -1, -1, 1] * 3
AOP = [-1, -1, 0, 0, -3, -3, -2, -2, -1, -1, 0, 0], [-1, 0, -1, 0] + [-3, -2] * 4, [1, -1] * 6


def cfg(masks=(1, 4), *, ghz=77, loops=16, real=False, more="", platform=""):
    chirps = "".join(f"chirpCfg {slot} {slot} 0 0 0 0 0 {mask}\n" for slot, mask in enumerate(masks))
    return (
        f"% Platform:{platform}\nchannelCfg 15 {np.bitwise_or.reduce(masks)} 0\nadcCfg 2 {not real:d}\n"
        f"adcbufCfg -1 {real:d} 1 1 1\nprofileCfg 0 {ghz} 40 6 35 0 0 30 1 64 2500 0 0 30\n{chirps}"
        f"frameCfg 0 {len(masks) - 1} {loops} 0 50 1 0\n{more}\n"
    )


def in_turns(*senders, loops=16):
    """Each chirp's start in seconds, and the transmitters' signs."""
    return np.arange(loops * len(senders)) * 75e-6, np.tile(np.eye(4)[list(senders)], (loops, 1))


def chirps(starts, signs, target, *, board=ISK, receivers=4, ghz=77, slope=30e12, samples=SAMPLES, seed=0):
    """(chirps, receivers, samples) of a target at (metres, m/s, azimuth, elevation), at 20 dB SNR."""
    metres, rate, azimuth, elevation = *target[:2], *np.radians(target[2:])
    across, up, feeds = (np.reshape(row, (-1, receivers)) for row in board)
    paths = feeds * np.exp(
        -1j * np.pi * (across * np.sin(azimuth) * np.cos(elevation) + up * np.sin(elevation))
    )
    hz = 1e9 * ghz + slope * (ADC_START_S + np.arange(samples) / RATE_HZ)
    trips = 2 * (metres + rate * (starts - starts.mean())) / LIGHT
    echoes = (signs[:, : len(paths)] @ paths)[..., None] * np.exp(2j * np.pi * np.outer(trips, hz))[:, None]
    return 300 * echoes + 21 * np.random.default_rng(seed).normal(size=(*echoes.shape, 2)) @ [1, 1j]


def words(samples):
    """As the chip holds them: Q, then I."""
    parts = np.stack([samples.imag, samples.real], axis=-1) if np.iscomplexobj(samples) else samples
    return np.round(parts).astype("<i2").ravel()


def on_two_lanes(words):
    return words.reshape(-1, 4)[:, [0, 2, 1, 3]].ravel()


def hsi_record(body, *, samples=0, form=1, parameters=0):
    """A header of 64 bytes and its data. Without `samples`, a record of the demo's own results."""
    name = 0x0CDA0ADC0CDA0ADC if samples else 0x09CC0CC909CC0CC9
    length = 48 + body.nbytes
    card = struct.pack("<QHH4x", name, length & 0xFFF, length >> 12)
    sdk = struct.pack("<HH6B3H20x", 0x780, 32, 4, 2, 0, 2, 15, form, 1, 2 * samples, parameters)
    return np.concatenate([np.frombuffer((card + sdk).ljust(64, b"\x0f"), "<i2"), body])


def save(folder, stored, text, name="capture"):
    stored.tofile(folder / f"{name}.bin")
    (folder / f"{name}.cfg").write_text(text)
    return folder / f"{name}.bin"


def play(path, **settings):
    """The echoes, and the block that read them."""
    settings = {"config": settings.get("config") or setup_beside(path), **settings}
    flow, source, kept = rf.Flow(), Dca1000Source(file=path, **settings), Collector()
    flow.connect(source, kept)
    flow.run()
    return kept.frames, source


def assert_is_only(echo, target):
    """The echo is that of one target there, and what is left over is noise."""
    radar, (azimuth, elevation) = echo.radar, np.radians(target[2:])
    found = rf.detect(radar, echo.samples, "offgrid")
    assert abs(found.range_m[0] - target[0]) < radar.units.metres_per_delay / 20
    assert abs(found.range_rate_mps[0] - target[1]) < 0.02
    assert abs(found.positions[0, 0] - np.sin(azimuth) * np.cos(elevation)) < 0.005
    assert radar.array.planar or not elevation
    if radar.array.planar:
        assert abs(found.elevation_deg[0] - target[3]) < 0.3
    assert (found.snr_db[1:] < 16).all()  # a false alarm from noise is no stronger
