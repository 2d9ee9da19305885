"""Joining the reports that come from one extended target, by density (DBSCAN)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..model import checks
from ..model.checks import Indices, Reals
from ..model.frames import Detections
from ..model.radar import Radar
from .angles import angle_spreads

DEFAULT_GAP_CELLS = 3  # a tapered chain's nearest peaks are two or three cells apart
MAX_PAIRS = 20_000_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Objects(Detections):
    """One report for each object, strongest first, as `cluster` gives them. It has all that `Detections` has.

    Attributes
    ----------
    reports : Detections
        What was clustered.
    members : ndarray of ndarray
        For each object, its rows of `reports`, strongest first.
    extents : ndarray
        How far each object's reports spread along each of the grid's axes, in the units of `positions`.
    """

    reports: Detections
    members: NDArray[np.object_]
    extents: Reals

    @property
    def depth_m(self) -> Reals:
        """The spread in range."""
        return self.extents[:, 1] * self.radar.units.metres_per_delay

    @property
    def width_m(self) -> Reals:
        """The spread across the line of sight."""
        level = self.extents * (np.arange(self.extents.shape[1]) == 0)
        angle = np.radians(angle_spreads(self.positions, level)[0])
        return np.abs(self.range_m) * np.cos(np.radians(self.elevation_deg)) * angle

    @property
    def height_m(self) -> Reals:
        """The spread upward, at right angles to the line of sight. It is 0 on a line array."""
        angles = np.radians(angle_spreads(self.positions, self.extents))
        return np.abs(self.range_m) * angles[1:].sum(axis=0)

    @property
    def speed_spread_mps(self) -> Reals:
        """The spread in range rate."""
        return self.extents[:, 2] * abs(self.radar.units.range_rate_per_doppler)


def cluster(
    found: Detections,
    *,
    distance_m: float | None = None,
    speed_mps: float | None = None,
    min_reports: int = 1,
) -> Objects:
    """Join neighbouring reports into objects, each at its reports' power-weighted place.

    Parameters
    ----------
    found : Detections
        One frame's point cloud.
    distance_m : float, optional
        Neighbours are within this in range, and within this or one beamwidth across and up. By default it is
        three range cells.
    speed_mps : float, optional
        Neighbours are also within this in range rate. By default it is three Doppler cells.
    min_reports : int
        An object grows from each report that has so many neighbours, itself included. A report that no object
        reaches is dropped.

    Returns
    -------
    Objects
        An object's power and SNR are the sums of its reports', and its score is the best of theirs.

    Notes
    -----
    The method is density-based clustering (DBSCAN). An object is at Σ|a|²·position / Σ|a|² over its reports.
    """
    if not isinstance(found, Detections):
        raise InputError(f"cluster takes the detections that detect returns, not a {type(found).__name__}.")
    units, gaps = found.radar.units, found.radar.grid.resolutions.copy()
    gaps[1:3] *= DEFAULT_GAP_CELLS
    if distance_m is not None:
        gaps[1] = checks.positive("distance_m", distance_m) / units.metres_per_delay
    if speed_mps is not None:
        gaps[2] = checks.positive("speed_mps", speed_mps) / abs(units.range_rate_per_doppler)
    labels = _labels(_neighbours(found, gaps), len(found), checks.count("min_reports", min_reports))
    return _merged(found, labels)


def _neighbours(found: Detections, gaps: Reals) -> Indices:
    """Rows of two reports that lie within `gaps` of each other."""
    from scipy.spatial import KDTree

    radar, measured = found.radar, _measured(found.radar)
    periods = _periods(radar)[1:3] / gaps[1:3]
    places = found.positions[:, 1:3] * measured[1:3] / gaps[1:3]
    for column in np.flatnonzero(periods):
        places[:, column] = places[:, column] % periods[column] % periods[column]  # -1e-20 rounds to a period
    tree, reach = KDTree(places, boxsize=periods), 1 + 1e-9
    if len(found) ** 2 > 2 * MAX_PAIRS and tree.count_neighbors(tree, reach, p=np.inf) > 2 * MAX_PAIRS:
        raise InputError(
            f"These {len(found):,} reports have more than {MAX_PAIRS:,} pairs of neighbours. "
            "Lower distance_m or speed_mps, or the detector's max_detections."
        )
    pairs: Indices = tree.query_pairs(reach, p=np.inf, output_type="ndarray")
    grid = radar.grid
    azimuths, elevations = np.radians([found.azimuth_deg, found.elevation_deg])
    for column in np.flatnonzero(measured & np.isin(grid.names, grid.names[grid.angular])):
        sines = found.positions[:, column]
        near = np.abs(list(grid)[column].difference(*sines[pairs.T])) <= gaps[column] * reach
        if measured[1]:
            angles, radii = (
                (elevations, found.delay) if column else (azimuths, found.delay * np.cos(elevations))
            )
            near |= np.abs(np.subtract(*angles[pairs.T])) * np.abs(radii)[pairs].mean(axis=1) <= gaps[1]
        pairs = pairs[near]
    return pairs


def _measured(radar: Radar) -> NDArray[np.bool_]:
    """The axes along which the echo changes by more than its phase. One antenna measures no azimuth."""
    steps = np.diag(radar.grid.resolutions / 2)
    atoms = radar.atoms(radar.strongest_direction + np.vstack([0 * steps[0], steps]))
    norms = atoms.norms()
    changes = np.abs(atoms.gram()[0, 1:]) < (1 - 1e-9) * norms[0] * norms[1:]
    changes[1] &= len(radar.grid.delay) > 1
    return changes


def _periods(radar: Radar) -> Reals:
    """0 where an axis does not wrap. An FMCW radar's leak is no neighbour of its furthest targets."""
    periods = np.array([axis.period or 0.0 for axis in radar.grid], float)
    periods[1] *= not radar.units.dechirped
    return periods


def _labels(pairs: Indices, reports: int, min_reports: int) -> Indices:
    """A number that the reports of one object share, or -1."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    core = 1 + np.bincount(pairs.ravel(), minlength=reports) >= min_reports
    links = pairs[core[pairs].all(axis=1)].astype(np.int32)
    graph = coo_array((np.ones(len(links), bool), tuple(links.T)), shape=(reports, reports))
    labels = np.where(core, connected_components(graph, directed=False)[1], -1)
    for inner, outer in pairs.T, pairs.T[::-1]:
        fringe = core[inner] & ~core[outer]
        labels[outer[fringe]] = labels[inner[fringe]]
    return labels


def _merged(found: Detections, labels: Indices) -> Objects:
    radar, power = found.radar, np.maximum(np.abs(found.amplitude) ** 2, 1e-300)
    rows = np.lexsort((-power, labels))
    rows = rows[labels[rows] >= 0]
    _, starts, sizes = np.unique(labels[rows], return_index=True, return_counts=True)
    strongest = rows[starts]

    def joined(values: NDArray[Any], how: np.ufunc = np.add) -> NDArray[Any]:
        return how.reduceat(values, starts) if len(starts) else values

    total = joined(power[rows])
    shares = (power[rows] / total.repeat(sizes))[:, None]
    offsets, periods = (
        found.positions[rows] - found.positions[strongest].repeat(sizes, axis=0),
        _periods(radar),
    )
    offsets -= periods * np.rint(offsets / np.where(periods, periods, 1))
    positions = found.positions[strongest] + joined(shares * offsets)
    positions[sizes > 1] = radar.grid.folded(positions[sizes > 1])
    members = np.empty(len(starts), object)
    for number, (start, size) in enumerate(zip(starts, sizes, strict=True)):
        members[number] = rows[start : start + size]
    columns: dict[str, Any] = {
        "positions": positions,
        "amplitude": np.sqrt(total) * np.exp(1j * np.angle(found.amplitude[strongest])),
        "score": joined(found.score[rows], np.maximum),
        "members": members,
        "extents": (joined(offsets, np.maximum) - joined(offsets, np.minimum)) * _measured(radar),
    }
    if found.snr_db is not None:
        columns["snr_db"] = joined(found.snr_db[rows] * np.log(10) / 10, np.logaddexp) * 10 / np.log(10)
    if found.probability is not None:
        columns["probability"] = joined(found.probability[rows], np.maximum)
    if found.deviations is not None:
        columns["deviations"] = np.sqrt(joined((shares * found.deviations[rows]) ** 2))
    order = np.argsort(-total, kind="stable")
    return Objects(
        radar,
        **{name: column[order] for name, column in columns.items()},
        reports=found,
        method=found.method,
        noise_std=found.noise_std,
        converged=found.converged,
        notes=found.notes,
        echo=found.echo,
        time_s=found.time_s,
    )
