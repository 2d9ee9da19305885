"""The array, the targets and the way between them."""

from collections.abc import Collection
from dataclasses import fields, replace
from typing import Literal

import numpy as np

from radarflow.graph import setting
from radarflow.model.arrays import AntennaArray, random_span
from radarflow.model.fmcw import AZIMUTH_CELLS_AN_ANTENNA
from radarflow.model.frames import Chirps, Echo, Scene, Targets, Waveforms
from radarflow.model.impairments import Impairments
from radarflow.model.limits import MAX_ANTENNAS, MAX_TARGETS
from radarflow.model.scenes import random_targets

from ._gridded import Antennas, GriddedBlock, stand_in


class RandomArrayChannel(GriddedBlock):
    """Send the waveforms from an antenna array and receive the targets' echoes, without noise.

    As in the paper, each frame draws a new array and new targets. Wire in a scene to use its targets instead.
    Antenna errors, clutter and the leak are hidden from the detector, and drawn anew only with the array.
    """

    category = "Channel"

    receivers: int = setting(
        6, minimum=1, maximum=MAX_ANTENNAS, help="Receive antennas, unless rx lists them."
    )
    targets: int = setting(
        10, minimum=0, maximum=MAX_TARGETS, help="Random targets, if no scene is wired in."
    )
    on_grid: bool = setting(True, help="Put the random targets on cell centres, as the paper does.")
    amplitudes: Literal["unit", "rayleigh"] = setting("unit", help="The sizes of the random targets.")
    array: Literal["random", "fixed", "uniform"] = setting(
        "random", help="A new random array each frame, one random array for the run, or even spacing."
    )
    aperture: float | None = setting(
        None,
        unit="wavelengths",
        above=0,
        maximum=1e6,
        help="A random array's span. By default, half of transmitters x receivers; less if it has height.",
    )
    height: float = setting(
        0.0,
        unit="wavelengths",
        minimum=0,
        maximum=1e6,
        help="A random array's span upward. Above 0, it is planar and measures elevation.",
    )
    tx: Antennas | None = setting(
        None, unit="wavelengths", help="Put the transmitters at these positions: numbers, or [across, up]."
    )
    rx: Antennas | None = setting(
        None, unit="wavelengths", help="Put the receivers at these positions: numbers, or [across, up]."
    )
    position_error: float = setting(
        0.0, unit="wavelengths", minimum=0, maximum=1e3, help="RMS error in each antenna's position."
    )
    gain_error_db: float = setting(
        0.0, unit="dB", minimum=0, maximum=40, help="RMS error in each antenna's gain."
    )
    phase_error_deg: float = setting(
        0.0, unit="deg", minimum=0, maximum=360, help="RMS error in each antenna's phase."
    )
    clutter_db: float | None = setting(
        None, unit="dB", minimum=-300, maximum=300, help="Static clutter's total power over a unit target's."
    )
    clutter_points: int = setting(
        100, minimum=1, maximum=MAX_TARGETS, help="Scatterers that share that power."
    )
    leak_db: float | None = setting(
        None,
        unit="dB",
        minimum=-300,
        maximum=300,
        help="The transmitters' leak at range 0, over a unit target.",
    )
    migration: bool = setting(
        False, help="Let targets cross range cells within a frame. The truth holds at the frame's middle."
    )
    target_size_m: float = setting(
        0.0, unit="m", minimum=0, maximum=1e9, help="Make each target a cloud of scatterers this wide."
    )
    speed_spread_mps: float = setting(
        0.0, unit="m/s", minimum=0, maximum=1e9, help="RMS spread of range rates within each target."
    )
    target_points: int = setting(12, minimum=2, maximum=1000, help="Scatterers in each extended target.")

    def check(self) -> None:
        super().check()
        AntennaArray([0] if self.tx is None else self.tx, [0] if self.rx is None else self.rx)

    def unused_settings(self, wired: Collection[str]) -> dict[str, str]:
        unused: dict[str, str] = {}
        if "scene" in wired:
            unused |= dict.fromkeys(("targets", "on_grid", "amplitudes"), "while a scene is wired in")
        if self.rx:
            unused["receivers"] = "while rx is set"
        if self.tx and self.rx:  # the aperture still bounds a search for a better array
            unused["array"] = "while tx and rx are set"
        elif self.array == "uniform":
            unused |= dict.fromkeys(("aperture", "height"), "on a uniform array")
        if self.clutter_db is None:
            unused["clutter_points"] = "unless clutter_db is set"
        if not (self.target_size_m or self.speed_spread_mps):
            unused["target_points"] = "unless target_size_m or speed_spread_mps is set"
        return unused

    def process(self, waveforms: Waveforms | Chirps, scene: Scene | None = None) -> Echo:
        radar = self.radar_for(waveforms, self._array(waveforms.transmitters))
        if scene is None:
            rayleigh = self.amplitudes == "rayleigh"
            truth = targets = random_targets(
                radar, self.targets, self.random("scene"), on_grid=self.on_grid, rayleigh=rayleigh
            )
        else:
            targets = scene.seen_by(radar)
            truth = self._folded(targets)
        impairments = Impairments(**{field.name: getattr(self, field.name) for field in fields(Impairments)})
        time_s = None if scene is None else scene.time_s
        if not impairments:
            samples = radar.echo_at(truth.positions, truth.amplitude)
            return Echo(radar, samples, truth, noise_std=0.0, time_s=time_s)
        redrawn = self.array == "random" and not (self.tx and self.rx)
        echo = impairments.echo(
            targets if impairments.tells_aliases_apart else truth,
            self.random("impairments", frame=self.frame if redrawn else None),
            self.random("clouds"),
        )
        return replace(echo, truth=truth, time_s=time_s)

    def _rehearse(self, waveforms: Waveforms | Chirps, scene: Scene | None = None) -> Echo:
        radar = self.radar_for(waveforms, self._array(waveforms.transmitters))
        count = self.targets if scene is None else 1
        truth = random_targets(radar, count, self.random("scene"), on_grid=self.on_grid)
        return stand_in(radar, truth, None if scene is None else scene.time_s)

    def _array(self, transmitters: int) -> AntennaArray:
        receivers = self.receivers if self.rx is None else len(self.rx)
        if self.array == "uniform":
            array = AntennaArray.uniform(transmitters, receivers)
        else:
            rng = self.random("array", frame=None if self.array == "fixed" else self.frame)
            array = AntennaArray.random(
                transmitters, receivers, rng, aperture=self.aperture, height=self.height
            )
        if not (self.tx or self.rx):
            return array
        drawn = array.arguments()
        return AntennaArray(self.tx or drawn["tx"], self.rx or drawn["rx"])

    def _direction_cells(self, waveforms: Waveforms | Chirps) -> tuple[int | None, int | None]:
        """Every draw of a planar array gets the same grid: as in the paper, a cell is 1 / span wide."""
        if not self.height or self.array == "uniform" or (self.tx and self.rx):
            return super()._direction_cells(waveforms)
        pairs = waveforms.transmitters * (self.receivers if self.rx is None else len(self.rx))
        fineness = AZIMUTH_CELLS_AN_ANTENNA if isinstance(waveforms, Chirps) else 1
        spans = random_span(pairs, self.aperture, self.height), self.height
        across, up = (max(round(2 * span * fineness) | 1, 3) for span in spans)
        return self.azimuth_cells or across, self.elevation_cells or (up if pairs > 1 else None)

    def _folded(self, targets: Targets) -> Targets:
        """The scene's targets where the radar sees them: far or fast ones fold back."""
        radar, grid = targets.radar, targets.radar.grid
        folded = grid.folded(targets.positions)
        moved = np.abs(folded - targets.positions) > 0.5
        outward = moved & (np.abs(folded) > np.abs(targets.positions) + 1)
        in_range, in_doppler = ((moved & ~outward)[:, column].any() for column in (1, 2))
        if in_range and grid.delay.period:
            limit = grid.delay.period * radar.units.metres_per_delay
            self.warn(f"A target is past the unambiguous range of {limit:,.6g} m, so it appears nearer.")
        if in_doppler and grid.doppler.period:
            limit = abs(grid.doppler.period / 2 * radar.units.range_rate_per_doppler)
            self.warn(
                f"A target is past the unambiguous speed of {limit:,.6g} m/s, so its Doppler is aliased."
            )
        if outward.any():
            self.warn("A window reaches past the unambiguous limit, and shows a target at its alias there.")
        if not grid.contains(folded).all():
            self.warn("A target is outside the grid. Its echo is received, and may show as sidelobes only.")
        return replace(targets, positions=folded)
