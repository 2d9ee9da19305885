"""offgrid on coded radars with clutter, a leak or a flawed array, and on radars that are ambiguous."""

import numpy as np
import pytest
from reference import gaussian, problem

import radarflow as rf
from radarflow.analysis.matching import match
from radarflow.model.impairments import Impairments


def hits_and_false_reports(radar, flaws, targets=3, snr_db=30, seeds=12):
    """Per frame, for movers between cells. A report of something that stands still is not false."""
    hits = false = 0
    for seed in range(seeds):
        rng = np.random.default_rng(seed)
        positions = rng.uniform([-0.8, 2, 2], [0.8, 34, 17], (targets, 3)) * [1, 1, rng.choice([-1, 1])]
        truth = rf.Targets(radar, positions, np.exp(2j * np.pi * rng.random(targets)))
        noise = np.sqrt(radar.gain / 10 ** (snr_db / 10)) * gaussian(rng, radar.shape)
        found = rf.detect(radar, flaws.echo(truth, rng).samples + noise, "offgrid")
        matched = len(match(found, truth).reports)
        hits, false = hits + matched, false + np.count_nonzero(abs(found.doppler) > 1) - matched
    return hits / seeds / targets, false / seeds


@pytest.mark.parametrize(
    ("periods", "flaws", "snr_db"),
    [
        (1, Impairments(0.02, 1, 10), 45),
        (4, Impairments(0.02, 1, 10), 45),
        (4, Impairments(clutter_db=20), 30),
        (4, Impairments(leak_db=30), 30),
    ],
)
def test_one_reflector_is_one_report(periods, flaws, snr_db):
    pd, false = hits_and_false_reports(problem(0, 0, 0, periods=periods).radar, flaws, snr_db=snr_db)
    assert pd >= 0.85
    assert false <= 0.35


@pytest.mark.parametrize("seed", range(3))
def test_a_radio_with_a_leak_and_no_calibration_gives_three_reports(seed):
    rng = np.random.default_rng(seed)
    codes = rf.hold(rng.choice([-1.0, 1.0], (2, 63)), 126)
    radar = rf.CodedRadar(codes, rf.AntennaArray.uniform(2, 4), periods=128, dopplers=range(-16, 17))
    truth = rf.Targets(radar, np.array([[0.5, 20.4, 3.1], [-0.34, 53.6, -5.7]]), np.ones(2, complex))
    echo = Impairments(gain_error_db=1, phase_error_deg=90, leak_db=30).echo(truth, rng).samples
    drift = np.exp(2j * np.pi * 0.3 * np.arange(radar.shape[1]) / radar.shape[1])
    found = rf.detect(radar, echo * drift + np.sqrt(radar.gain) / 125 * gaussian(rng, radar.shape), "offgrid")
    places = found.positions[np.argsort(found.doppler), 1:]
    np.testing.assert_allclose(places, [[53.6, -5.4], [0, 0.3], [20.4, 3.4]], atol=0.4)


def test_two_codes_on_a_uniform_array_make_no_confident_ghost():
    radar, ghosts = rf.CodedRadar(rf.kerdock(37, count=2), rf.AntennaArray.uniform(2, 4)), 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        truth = rf.Targets(radar, rng.uniform([-1, 0, -18], [1, 37, 18], (3, 3)), np.ones(3, complex))
        clean = radar.echo_at(truth.positions, np.exp(2j * np.pi * rng.random(3)))
        noise_std = np.sqrt(np.mean(abs(clean) ** 2) / 10**2.5)
        found = rf.detect(
            radar, clean + noise_std * gaussian(rng, radar.shape), "offgrid", noise_std=noise_std
        )
        doubts = np.zeros(len(found)) if found.probability is None else 1 - found.probability
        ghosts += np.count_nonzero(np.delete(doubts, match(found, truth).reports) < 0.5)
    assert ghosts <= 2


@pytest.mark.parametrize(
    ("seed", "in_the_beam"), [(22, 2), (43, 2), (55, 2), (79, 2), (129, 2), (58, 3), (234, 3)]
)
def test_two_codes_wrongly_paired_are_not_taken_for_a_flawed_reflector(seed, in_the_beam):
    """On each of these frames the search first takes the wrong crossings."""
    radar = rf.CodedRadar(rf.kerdock(37, count=2), rf.AntennaArray.uniform(2, 4))
    rng = np.random.default_rng(seed)
    places = rng.uniform([-1, 0, -18], [1, 37, 18], (3, 3))
    places[1, 0] = places[0, 0] + rng.uniform(-0.12, 0.12)
    clean = radar.echo_at(places, np.exp(2j * np.pi * rng.random(3)))
    noise_std = np.sqrt(np.mean(abs(clean) ** 2) / 10**2.5)
    noise = rng.normal(scale=noise_std / 2**0.5, size=(*radar.shape, 2)) @ [1, 1j]
    found = rf.detect(radar, clean + noise, "offgrid", noise_std=noise_std)
    ghosts = np.delete(np.arange(len(found)), match(found, rf.Targets(radar, places, np.ones(3))).reports)
    if in_the_beam == 2:
        assert (len(found), len(ghosts)) == (3, 0)
    elif len(ghosts):
        assert found.probability[ghosts[:3]].max() <= 0.5  # the strongest; a stray may lie in another beam
        assert "ghosts" in found.notes[-1]


@pytest.mark.parametrize(
    ("codes", "array", "axis"),
    [
        (rf.kerdock(37, count=1), rf.AntennaArray.uniform(1, 4), "range"),
        (rf.kerdock(37, count=2)[1:], rf.AntennaArray.uniform(1, 4), "Doppler"),
        (rf.fhos(37), rf.AntennaArray([0], [0, 1, 2, 3]), "azimuth"),
    ],
)
def test_a_radar_that_cannot_tell_positions_apart_says_so(codes, array, axis):
    radar = rf.CodedRadar(codes, array, sin_azimuths=np.arange(-4, 4) / 4)
    frame = radar.echo(0.3, 11, 4) + 0.02 * gaussian(np.random.default_rng(0), radar.shape)
    found = rf.detect(radar, frame, "offgrid", noise_std=0.02)
    assert len(found) == 1
    assert found.probability[0] <= 0.5
    assert any("cannot tell" in note and axis in note for note in found.notes)


@pytest.mark.parametrize("noise_std", [0.03, None])
@pytest.mark.parametrize("seed", range(6))
def test_two_sources_on_five_elements_are_found_or_a_note_says_why_not(seed, noise_std):
    radar = rf.CodedRadar([[1]], rf.AntennaArray([0], np.arange(5) / 2), sin_azimuths=np.arange(-20, 20) / 20)
    rng = np.random.default_rng(seed)
    frame = radar.echo([-0.35, 0.4], 0, 0, np.exp(2j * np.pi * rng.random(2))) + 0.03 * gaussian(rng, (5, 1))
    found = rf.detect(radar, frame, "offgrid", noise_std=noise_std)
    assert found.noise_std <= np.sqrt(np.mean(abs(frame) ** 2))
    if noise_std or len(found):
        assert sorted(found.sin_azimuth) == pytest.approx([-0.35, 0.4], abs=0.03)
    else:
        assert "Give noise_std" in found.notes[0]
