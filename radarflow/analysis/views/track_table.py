"""One frame's tracks as a table."""

from typing import Any

import numpy as np

from ...model.checks import Reals
from ...tracking.tracks import Tracks
from ...wording import counted
from .detections import Column, DetectionsView, form_for

_STATE = "x_m", "y_m", "z_m", "vx_mps", "vy_mps", "vz_mps"
_DOUBT = "x_std_m", "y_std_m", "z_std_m", "vx_std_mps", "vy_std_mps", "vz_std_mps"
_SEEN = "speed_mps", "range_m", "azimuth_deg", "elevation_deg", "range_rate_mps", "snr_db", "age_s"
COLUMNS = "frame", "time_s", "id", *_STATE, "heading_deg", *_SEEN, "coasting", *_DOUBT, "xy_correlation"
_UPWARD = "z_m", "vz_mps", "elevation_deg", "z_std_m", "vz_std_mps"


def headings_deg(tracks: Tracks) -> Reals:
    """As in a scene: 0 along broadside, and growing to the right."""
    return np.degrees(np.arctan2(tracks.vx_mps, tracks.vy_mps)) % 360


def track_columns(tracks: Tracks, frame: int | None) -> dict[str, Any]:
    """What a line array does not measure is blank."""
    blank = () if tracks.radar.grid.planar else _UPWARD
    spreads = np.sqrt(np.einsum("tii->it", tracks.covariance))
    known = {
        "frame": np.full(len(tracks), frame),
        "time_s": np.full(len(tracks), tracks.time_s),
        "id": tracks.ids,
        **{name: getattr(tracks, name) for name in (*_STATE, *_SEEN)},
        "heading_deg": headings_deg(tracks),
        "coasting": tracks.coasting.astype(int),
        **dict(zip((name for name in _DOUBT if name not in blank), spreads, strict=True)),
        "xy_correlation": tracks.covariance[:, 0, 1] / np.maximum(spreads[0] * spreads[1], 1e-300),
    }
    return {name: [None] * len(tracks) if name in blank else known[name] for name in COLUMNS}


def tracks_view(tracks: Tracks, frame: int | None = None) -> DetectionsView:
    shown = (
        Column("Track", tracks.ids.astype(float), ".0f"),
        Column("Range (m)", tracks.range_m, form_for(tracks.range_m)),
        Column("Azimuth (°)", tracks.azimuth_deg, "z.1f"),
        *[Column("Height (m)", tracks.z_m, form_for(tracks.z_m))] * tracks.radar.grid.planar,
        Column("Speed (m/s)", tracks.speed_mps, form_for(tracks.speed_mps)),
        Column("Heading (°)", headings_deg(tracks), ".0f"),
        Column("SNR (dB)", tracks.snr_db, "z.1f"),
        Column("Age (s)", tracks.age_s, ",.1f"),
    )
    caption = ("" if frame is None else f"Frame {frame:,}  ·  ") + caption_of(tracks)
    return DetectionsView(caption, shown, track_columns(tracks, frame))


def caption_of(tracks: Tracks) -> str:
    coasting = int(tracks.coasting.sum())
    count = counted(len(tracks), "track") + f", {coasting:,} coasting" * bool(coasting)
    return "  ·  ".join([count, *tracks.notes])
