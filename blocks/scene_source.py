"""The block that moves targets about."""

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from radarflow.errors import InputError
from radarflow.graph import Block, EndOfStream, setting
from radarflow.io.waypoints import LARGEST, read_waypoints
from radarflow.model.frames import Scene
from radarflow.model.limits import MAX_TARGETS
from radarflow.model.motion import Arc, Route, State, Traffic, toward
from radarflow.model.world import World


class Target(BaseModel):
    """A target as it is at birth. Heading 0 is along broadside, and angles grow to the right.

    The range is the slant range, and the speed is that over the ground.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    range_m: float = Field(ge=0, le=LARGEST)
    azimuth_deg: float = 0.0
    elevation_deg: float = Field(default=0.0, ge=-90, le=90)
    speed_mps: float = Field(default=0.0, ge=0, le=LARGEST)
    heading_deg: float = 0.0
    turn_deg_per_s: float = Field(default=0.0, ge=-LARGEST, le=LARGEST)
    climb_mps: float = Field(default=0.0, ge=-LARGEST, le=LARGEST)
    rcs_m2: float = Field(default=1.0, ge=0, le=LARGEST)
    swerling: int | None = Field(default=None, ge=0, le=4)
    birth_s: float = Field(default=0.0, ge=-LARGEST, le=LARGEST)
    death_s: float | None = None

    def arc(self, swerling: int) -> Arc:
        elevation = math.radians(self.elevation_deg)
        first = State(
            self.range_m * math.cos(elevation) * toward(self.azimuth_deg),
            self.speed_mps * toward(self.heading_deg),
            self.rcs_m2,
            swerling if self.swerling is None else self.swerling,
            self.range_m * math.sin(elevation),
            self.climb_mps,
        )
        death_s = math.inf if self.death_s is None else self.death_s
        return Arc(first, math.radians(self.turn_deg_per_s), self.birth_s, death_s)


class SceneSource(Block):
    """Move targets that are listed, read from a file of waypoints or drawn at random.

    Wire it to a channel. A scene of waypoints alone ends with its last one; any other is endless.
    """

    category = "Sources"

    targets: list[Target] = setting(
        [], help="Each with range_m, azimuth_deg, speed_mps, heading_deg and so on."
    )
    file: Path | None = setting(
        None, help="CSV waypoints: id, time_s, x_m, y_m and, optionally, z_m and rcs_m2."
    )
    random_targets: int | None = setting(
        None,
        minimum=0,
        maximum=MAX_TARGETS,
        help="Random targets at a time. By default 8, or 0 beside others.",
    )
    range_m: tuple[float, float] = setting(
        (1000.0, 10000.0),
        unit="m",
        minimum=0,
        maximum=LARGEST,
        help="Random targets stay within these ranges.",
    )
    azimuth_deg: tuple[float, float] = setting(
        (-60.0, 60.0), unit="deg", minimum=-90, maximum=90, help="Random targets stay within these azimuths."
    )
    elevation_deg: tuple[float, float] = setting(
        (0.0, 0.0), unit="deg", minimum=-90, maximum=90, help="Random targets stay within these elevations."
    )
    speed_mps: tuple[float, float] = setting(
        (50.0, 250.0),
        unit="m/s",
        minimum=0,
        maximum=LARGEST,
        help="Random targets' least and greatest speed.",
    )
    rcs_m2: tuple[float, float] = setting(
        (1.0, 1.0),
        unit="m^2",
        above=0,
        maximum=LARGEST,
        help="Random targets' least and greatest cross-section.",
    )
    turn_deg_per_s: float = setting(
        6.0, unit="deg/s", minimum=0, maximum=LARGEST, help="Random targets' tightest turn."
    )
    lifetime_s: float = setting(
        30.0,
        unit="s",
        minimum=1e-3,
        maximum=LARGEST,
        help="About how long until a random target is replaced.",
    )
    entering_s: float = setting(
        0.0,
        unit="s",
        minimum=0,
        maximum=LARGEST,
        help="Let the random targets appear one by one over this time. At 0, all are there from the start.",
    )
    swerling: int = setting(
        0, minimum=0, maximum=4, help="0 is steady; 1 and 3 change each scan, 2 and 4 each frame."
    )
    scan_frames: int = setting(20, unit="frames", minimum=1, help="How long Swerling 1 and 3 hold a value.")
    reference_range_m: float | None = setting(
        None,
        unit="m",
        minimum=1e-6,
        maximum=LARGEST,
        help="Let power fall as range^4, with 1 m^2 at amplitude 1 here. By default it does not fall.",
    )
    frame_interval_s: float = setting(0.05, unit="s", minimum=1e-12, maximum=1e5, help="Time between frames.")
    real_time: bool = setting(False, help="Send frames no faster than the scene's own clock.")
    left_out: list[int] = setting(
        [],
        minimum=0,
        help="Waypoint and random targets to leave out, by id less the number of listed targets. "
        "The app's plan fills this in.",
    )

    _built: tuple[tuple[Any, ...], World, int | None] | None = None
    _due = -math.inf
    _time_s = 0.0
    # In this run, a target listed at one of these (range_m, azimuth_deg) sets out when it was put there.
    _placed: Mapping[tuple[float, float], float] = MappingProxyType({})

    def check(self) -> None:
        for name in "range_m", "azimuth_deg", "elevation_deg", "speed_mps", "rcs_m2":
            low, high = getattr(self, name)
            if low > high:
                raise InputError(f"{name} runs backwards. Write [{high:g}, {low:g}].")
        for number, target in enumerate(self.targets, 1):
            if target.death_s is not None and target.death_s <= target.birth_s:
                raise InputError(f"Target {number} never lives. Put its death_s after its birth_s.")
        routes = self._routes()
        if routes and max(route.times_s[-1] for route in routes) < 0:
            raise InputError(f"{self.file}: every waypoint is before the first frame. Count time_s from 0.")

    def start(self) -> None:
        self._built, self._due = None, -math.inf  # the seed or the file may have changed
        self._placed = {}

    def frame_count(self) -> int | None:
        return self._world()[1]

    def process(self) -> Scene:
        world, frames = self._world()
        if frames is not None and self.frame >= frames:
            raise EndOfStream
        if self.real_time:
            self._keep_pace()
        time_s, scan = self.frame * self.frame_interval_s, self.frame // self.scan_frames
        self._time_s = time_s
        scene = world.scene(time_s, self.frame, scan, self.reference_range_m)
        if (abs(scene.azimuth_deg) > 90 + 1e-9).any():
            self.warn("A target is behind the array, so it appears at its mirror image in front.")
        return scene

    _rehearse = process

    def _keep_pace(self) -> None:
        """A late frame goes at once and restarts the clock, so that no debt builds up."""
        now = time.monotonic()
        self._due = max(self._due + self.frame_interval_s, now)
        self.wait(self._due - now)

    def _arc(self, target: Target) -> Arc:
        birth_s = self._placed.get((target.range_m, target.azimuth_deg), target.birth_s)
        return replace(target.arc(self.swerling), birth_s=birth_s)

    def _routes(self) -> list[Route]:
        return read_waypoints(self.file, swerling=self.swerling) if self.file else []

    def _world(self) -> tuple[World, int | None]:
        """The world, and its length in frames if it ends."""
        key = self.settings, self._placed
        if self._built is None or self._built[0] != key:
            arcs, routes = [self._arc(target) for target in self.targets], self._routes()
            slots = self.random_targets
            if slots is None:
                slots = 0 if arcs or routes else 8
            traffic = Traffic(
                self.range_m,
                self.azimuth_deg,
                self.speed_mps,
                self.rcs_m2,
                self.turn_deg_per_s,
                self.swerling,
                self.elevation_deg,
            )
            world = World(
                [*arcs, *routes],
                traffic,
                slots,
                self.lifetime_s,
                lambda label, i: self.random(label, frame=i),
                self.entering_s,
                {len(arcs) + number for number in self.left_out},
            )
            frames = None
            if routes and not arcs and not slots:
                last_s = max(route.times_s[-1] for route in routes)
                frames = math.floor(last_s / self.frame_interval_s * (1 + 1e-13)) + 1
            if routes and (first_s := min(route.times_s[0] for route in routes)) > 3600:
                self.warn(
                    f"The first waypoint is {first_s:,.0f} s after the first frame. Count time_s from 0."
                )
            self._built = key, world, frames
        return self._built[1:]
