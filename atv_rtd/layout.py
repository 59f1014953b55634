"""Paths laid out from straights, arcs and clothoids."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field, model_validator

from atv_core.path import Array, resample
from atv_core.settings import Settings

Length = Annotated[float, Field(gt=0, le=20_000)]
_STEP_M = 0.02


class Segment(Settings):
    """A straight, an arc, or a clothoid from the present curvature. Left turns are positive."""

    straight_m: Length | None = None
    radius_m: float | None = None
    angle_rad: Annotated[float, Field(gt=0, le=200)] | None = None
    clothoid_m: Length | None = None

    @model_validator(mode="after")
    def _is_one_kind(self) -> "Segment":
        if [self.straight_m, self.angle_rad, self.clothoid_m].count(None) != 2:
            raise ValueError("a segment has exactly one of straight_m, angle_deg and clothoid_m")
        if self.radius_m is not None and (self.straight_m or not 0.1 <= abs(self.radius_m) <= 1e4):
            raise ValueError("radius_m is 0.1 to 10,000 m either way, and a straight has none")
        if self.angle_rad and self.radius_m is None:
            raise ValueError("an arc needs radius_m")
        return self

    @property
    def length_m(self) -> float:
        return self.straight_m or self.clothoid_m or (self.angle_rad or 0) * abs(self.radius_m or 0)


def lay_out(segments: list[Segment], turn_sign: float = 1.0) -> Array:
    """From the origin, heading east."""
    steps, curvatures, present = [], [], 0.0
    for segment in segments:
        count = math.ceil(segment.length_m / _STEP_M)
        final = turn_sign / segment.radius_m if segment.radius_m else 0.0
        first = present if segment.clothoid_m else final
        curvatures.append(first + (final - first) * (np.arange(count) + 0.5) / count)
        steps.append(np.full(count, segment.length_m / count))
        present = final
    step = np.concatenate(steps)
    turn = np.concatenate(curvatures) * step
    heading = np.cumsum(turn) - turn / 2
    moves = np.column_stack([np.cos(heading), np.sin(heading)]) * step[:, None]
    return resample(np.vstack([[0.0, 0.0], np.cumsum(moves, axis=0)]))
