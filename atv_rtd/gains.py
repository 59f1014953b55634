"""The path follower's gains: linear-quadratic control with curvature preview.

They come from the vehicle file by one rule, so no vehicle needs tuning. The design model is a
bicycle with a lagging steering actuator, and its input is the steering rate, which keeps the
steering smooth.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm, solve_continuous_are

from atv_core.path import Array
from atv_core.vehicle import Vehicle

SLOWEST_MPS, TAPS = 1.5, 12
CELL_M = 0.04  # The preview reads curvature from a table this fine.
_BANDWIDTH_RADPS = 4.6
_BANDWIDTH_PER_MPS = 0.9  # When slow, corrections take a set distance and not a set time.
_DRIFT_WEIGHT = 0.5
_SPEED_RATIO, _SPEEDS, _ROWS_PER_SPEED = 1.15, 24, 32
_STATES = 7


class Gains(NamedTuple):
    feedback: list[float]  # Of the integral, error, heading, drift, yaw rate, wheel and command.
    preview: list[float]  # Of the curvature at each of `cells_ahead`.
    cells_ahead: list[int]


class Bicycle(NamedTuple):
    mass: float
    inertia: float
    a: float
    b: float
    front: float
    rear: float
    delay: float
    relaxation: float

    @staticmethod
    def of(vehicle: Vehicle) -> "Bicycle":
        return Bicycle(
            vehicle.mass_kg,
            vehicle.yaw_inertia_kgm2,
            vehicle.cg_to_front_m,
            vehicle.cg_to_rear_m,
            2 * vehicle.cornering_front_nprad,
            2 * vehicle.cornering_rear_nprad,
            vehicle.steer_delay_s,
            vehicle.relaxation_m,
        )

    def steering_lag_s(self, speed: float) -> float:
        return self.delay + self.relaxation / speed + 0.03


class Schedule:
    """Gains designed at a few speeds, and interpolated in advance."""

    def __init__(self, model: Bicycle) -> None:
        speeds = SLOWEST_MPS * _SPEED_RATIO ** np.arange(_SPEEDS)
        designs = np.array([_design(speed, model) for speed in speeds.tolist()])
        positions = np.arange((_SPEEDS - 1) * _ROWS_PER_SPEED + 1) / _ROWS_PER_SPEED
        rows = np.column_stack([np.interp(positions, range(_SPEEDS), c) for c in designs.T])
        feedback, preview, ahead_m = np.split(rows, [_STATES, _STATES + TAPS], axis=1)
        cells = np.rint(ahead_m / CELL_M).astype(int)
        self._rows = list(map(Gains, feedback.tolist(), preview.tolist(), cells.tolist()))
        self.furthest_cell = int(cells.max())

    def at(self, speed: float) -> Gains:
        row = int(_ROWS_PER_SPEED * math.log(speed / SLOWEST_MPS, _SPEED_RATIO) + 0.5)
        return self._rows[row if row < len(self._rows) else -1]


schedule_for = lru_cache(maxsize=32)(Schedule)


def _design(v: float, model: Bicycle) -> Array:
    """Feedback gains, preview gains and preview distances at one speed."""
    mass, inertia, a, b, front, rear, _, _ = model
    integral, error, heading, drift, yaw_rate, wheel, command = range(_STATES)
    lag = model.steering_lag_s(v)
    system = np.zeros((_STATES, _STATES))
    system[integral, error] = system[error, drift] = system[heading, yaw_rate] = 1
    system[error, heading] = v
    front_force = np.array([-front / v, -front * a / v, front])
    rear_force = np.array([-rear / v, rear * b / v, 0.0])
    system[drift, drift:command] = (front_force + rear_force) / mass - (0, v, 0)
    system[yaw_rate, drift:command] = (a * front_force - b * rear_force) / inertia
    system[wheel, wheel:] = -1 / lag, 1 / lag
    steer_rate, curvature = np.eye(_STATES)[:, [command]], -v * np.eye(_STATES)[heading]

    bandwidth = min(_BANDWIDTH_RADPS, _BANDWIDTH_PER_MPS * v)
    understeer = max(mass / (a + b) * (b / front - a / rear), 0.0)
    effort = ((a + b) / v**2 + understeer) ** -2 / bandwidth**6  # Weighs lateral jerk.
    weights = np.diag([(bandwidth / 4) ** 2, 1, 0, 0, 0, 0, 0])
    weights += np.outer(system[error], system[error]) * _DRIFT_WEIGHT / bandwidth**2
    cost = solve_continuous_are(system, steer_rate, weights, np.array([[effort]]))
    feedback = cost[command] / effort

    closed = (system - steer_rate * feedback).T
    # No further than it takes the vehicle to respond: a longer view makes it cut corners.
    tap_s = (1 / bandwidth + lag - 1 / system[yaw_rate, yaw_rate]) / TAPS
    # What is left of the preview integral from each tap on; the last tap stands for all beyond.
    remaining, advance = [-np.linalg.solve(closed, cost @ curvature)], expm(closed * tap_s)
    for _ in range(TAPS - 1):
        remaining.append(advance @ remaining[-1])
    preview = -np.diff(np.array(remaining)[:, command], append=0.0) / effort
    return np.concatenate([feedback, preview, (np.arange(TAPS) + 0.5) * tap_s * v])
