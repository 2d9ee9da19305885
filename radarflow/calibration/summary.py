"""A calibration in an engineer's units, and a reference given in them."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.calibration import Calibration
from ..model.checks import Reals
from ..model.frames import Scene
from ..model.radar import Radar


def check_reference(place: Sequence[float]) -> None:
    """`place` is the range in m and then, if not 0, the azimuth, the range rate in m/s and the elevation."""
    if not 1 <= len(place) <= 4 or not np.isfinite(place).all():
        raise InputError(
            "A reference is one to four numbers: range_m, azimuth_deg, range_rate_mps, elevation_deg."
        )
    if place[0] < 0 or np.abs(place[1::2]).max(initial=0) > 90:
        raise InputError("A reference's range must be 0 or more, and its angles between -90 and 90 degrees.")


def reference_position(radar: Radar, place: Sequence[float]) -> Reals:
    range_m, azimuth_deg, range_rate_mps, elevation_deg = np.pad(np.array(place, float), (0, 4 - len(place)))
    if range_m > (farthest := (radar.grid.delay.period or np.inf) * radar.units.metres_per_delay):
        raise InputError(f"The reference is at {range_m:g} m, past this radar's {farthest:.4g} m.")
    return (
        Scene(range_m, azimuth_deg, range_rate_mps, elevation_deg=elevation_deg).seen_by(radar).positions[0]
    )


def summarised(calibration: Calibration) -> dict[str, Any]:
    """Values that JSON can hold. Each path's gain and phase are against the first path's."""
    flaws = calibration.flaws()
    summary = {} if calibration.fit is None else asdict(calibration.fit)
    summary |= {name: value for name, value in flaws.items() if isinstance(value, float)}
    summary |= {name: flaws[name].round(4).tolist() for name in ("tx_shifts", "rx_shifts") if name in flaws}
    summary["filters"] = [name for name in flaws if name.endswith("response")]
    if (gains := calibration.channel_gains) is not None:
        gains, delays = gains / gains[0, 0], flaws.get("channel_delays_s", np.zeros(gains.shape))
        summary["paths"] = [
            {
                "tx": tx,
                "rx": rx,
                "gain_db": round(20 * float(np.log10(abs(gains[tx, rx]))), 2) + 0.0,
                "phase_deg": round(float(np.angle(gains[tx, rx], deg=True)), 1) + 0.0,
                "delay_ns": 1e9 * float(delays[tx, rx]),
            }
            for tx, rx in np.ndindex(gains.shape)
        ]
    return summary
