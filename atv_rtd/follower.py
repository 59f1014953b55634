"""Path following: linear-quadratic control with curvature preview.

The gains come from the vehicle file by one rule, so no vehicle needs tuning. The design model is a
bicycle with a lagging steering actuator, and its input is the steering rate, which keeps the
steering smooth.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.linalg import expm, solve_continuous_are

from atv_core.handling import Handling
from atv_core.path import Array, Course, Progress
from atv_core.samples import Ins
from atv_core.units import GRAVITY, clamp, wrap_angle
from atv_core.vehicle import Vehicle

BANDWIDTH_RADPS = 4.6
_DRIFT_WEIGHT = 0.5
_BANDWIDTH_PER_MPS = 0.9  # When slow, corrections take a set distance and not a set time.
_SLOWEST_MPS, _SPEED_RATIO, _SPEEDS = 1.5, 1.15, 24
_STATES, _TAPS = 7, 12
# A large error is closed at a steady, gentle angle, because a swerve could roll the vehicle.
_MAX_ERROR_M = 0.15
_MAX_INTEGRAL_MS = 0.25
# Near the rollover threshold it still adds whatever lock the path needs, but it does not snatch,
# and it turns only a little harder than the path to make up lost ground.
_CAREFUL_FROM, _CAREFUL_JERK_MPS3 = 0.74, 3.9
_COASTING_MPS2, _FADE_MPS2, _LEAST_JERK_SHARE = 1.0, 2.3, 0.35
_CATCH_UP_SHARE, _CATCH_UP_MPS2, _CATCH_UP_PER_S = 1.2, 0.3, 7.0


@lru_cache(maxsize=32)
def _gain_table(model: tuple[float, ...]) -> Array:
    return np.array([_design(_SLOWEST_MPS * _SPEED_RATIO**i, *model) for i in range(_SPEEDS)])


def _design(v: float, *model: float) -> Array:
    """Feedback gains, preview gains and preview distances at one speed."""
    mass, inertia, a, b, front, rear, delay, relaxation = model
    integral, error, heading, drift, yaw_rate, wheel, command = range(_STATES)
    lag = delay + relaxation / v + 0.03
    system = np.zeros((_STATES, _STATES))
    system[integral, error] = system[error, drift] = system[heading, yaw_rate] = 1
    system[error, heading] = v
    front_force = np.array([-front / v, -front * a / v, front])
    rear_force = np.array([-rear / v, rear * b / v, 0.0])
    system[drift, drift:command] = (front_force + rear_force) / mass - (0, v, 0)
    system[yaw_rate, drift:command] = (a * front_force - b * rear_force) / inertia
    system[wheel, wheel:] = -1 / lag, 1 / lag
    steer_rate, curvature = np.eye(_STATES)[:, [command]], -v * np.eye(_STATES)[heading]

    bandwidth = min(BANDWIDTH_RADPS, _BANDWIDTH_PER_MPS * v)
    understeer = max(mass / (a + b) * (b / front - a / rear), 0.0)
    effort = ((a + b) / v**2 + understeer) ** -2 / bandwidth**6  # Weighs lateral jerk.
    weights = np.diag([(bandwidth / 4) ** 2, 1, 0, 0, 0, 0, 0])
    weights += np.outer(system[error], system[error]) * _DRIFT_WEIGHT / bandwidth**2
    cost = solve_continuous_are(system, steer_rate, weights, np.array([[effort]]))
    feedback = cost[command] / effort

    closed = (system - steer_rate * feedback).T
    # No further than it takes the vehicle to respond: a longer view makes it cut corners.
    tap_s = (1 / bandwidth + lag - 1 / system[yaw_rate, yaw_rate]) / _TAPS
    # What is left of the preview integral from each tap on; the last tap stands for all beyond.
    remaining, advance = [-np.linalg.solve(closed, cost @ curvature)], expm(closed * tap_s)
    for _ in range(_TAPS - 1):
        remaining.append(advance @ remaining[-1])
    preview = -np.diff(np.array(remaining)[:, command], append=0.0) / effort
    return np.concatenate([feedback, preview, (np.arange(_TAPS) + 0.5) * tap_s * v])


class PathFollower:
    def __init__(self, vehicle: Vehicle, friction: float, course: Course) -> None:
        self.progress_m = self.error_m = 0.0
        self._course, self._progress = course, Progress(course)
        self._handling = Handling(vehicle, friction)
        self._vehicle, self._cg_to_rear_m = vehicle, vehicle.cg_to_rear_m
        self._gains = _gain_table(
            (
                vehicle.mass_kg,
                vehicle.yaw_inertia_kgm2,
                vehicle.cg_to_front_m,
                vehicle.cg_to_rear_m,
                2 * vehicle.cornering_front_nprad,
                2 * vehicle.cornering_rear_nprad,
                vehicle.steer_delay_s,
                vehicle.relaxation_m,
            )
        )
        self._gain_slopes = np.diff(self._gains, axis=0)
        self._roll_gradient = vehicle.roll_gradient_rad_per_mps2
        self._integral = self._ax = self._slope = self._wheel = self._command = self._steer = 0.0

    def step(self, ins: Ins, dt: float) -> float:
        """The road-wheel angle to command."""
        vehicle, handling = self._vehicle, self._handling
        self.progress_m, self.error_m, heading = self._progress.locate(ins.east_m, ins.north_m)
        speed = max(ins.speed_mps, _SLOWEST_MPS)
        position = min(math.log(speed / _SLOWEST_MPS, _SPEED_RATIO), _SPEEDS - 1.001)
        gains = self._gains[int(position)] + position % 1 * self._gain_slopes[int(position)]
        ahead = np.interp(
            self.progress_m + gains[_STATES + _TAPS :],
            self._course.along_m,
            self._course.curvature,
            right=0.0,
        )

        # The design's tyres are linear. Add the slip that real ones, and a slope, need beyond that.
        ay = clamp(
            self._command * handling.linear_gain(speed), -handling.grip_mps2, handling.grip_mps2
        )
        self._ax += (ins.ax_mps2 - self._ax) * dt / 0.15
        slope = GRAVITY * math.sin(ins.roll_rad - self._roll_gradient * ins.ay_mps2)
        self._slope += (slope / (1 + GRAVITY * self._roll_gradient) - self._slope) * dt / 0.4
        beyond = handling.softening(ay + self._slope) * (ay + self._slope) - ay
        rear_beyond = handling.rear_slip * beyond
        # Below the slowest design speed, act as if driving the same line at that speed.
        missing_yaw_rate = (speed - ins.speed_mps) * self._wheel / handling.wheelbase_m
        k = gains[:_STATES].tolist()
        error = clamp(self.error_m, -_MAX_ERROR_M, _MAX_ERROR_M)
        rate = -(
            k[0] * self._integral
            + k[1] * error
            + k[2] * (wrap_angle(ins.yaw_rad - heading) - rear_beyond)
            + k[3] * (ins.left_speed_mps + speed * rear_beyond)
            + k[3] * missing_yaw_rate * self._cg_to_rear_m
            + k[4] * (ins.yaw_rate_radps + missing_yaw_rate)
            + k[5] * self._wheel
            + k[6] * self._command
            + float(gains[_STATES : _STATES + _TAPS].dot(ahead))
        )

        moved = dt * max(ins.speed_mps, 0.0) / speed
        lock, fastest = vehicle.steering_lock_rad, vehicle.steer_rate_radps
        lag = vehicle.steer_delay_s + vehicle.relaxation_m / speed + 0.03
        self._wheel += (self._command - self._wheel) * min(dt / lag, 1.0)
        command = self._command + clamp(rate, -fastest, fastest) * moved
        steer = clamp(command + handling.understeer * beyond, -lock, lock)
        if (
            abs(ay) + math.copysign(1.0, ay) * self._slope
            > _CAREFUL_FROM * vehicle.rollover_threshold_g * GRAVITY
        ):
            side = math.copysign(1.0, ay)
            needed = speed * speed * max(side * float(ahead[_TAPS // 2]), 0.0)
            room = needed * _CATCH_UP_SHARE + _CATCH_UP_MPS2 - side * speed * ins.yaw_rate_radps
            # Losing speed tightens the line by itself.
            jerk = _CAREFUL_JERK_MPS3 * clamp(
                1 + (self._ax + _COASTING_MPS2) / _FADE_MPS2, _LEAST_JERK_SHARE, 1
            )
            winding = min(jerk, _CATCH_UP_PER_S * room) / handling.linear_gain(speed)
            steer = side * min(side * steer, side * self._steer + winding * dt)
        self._steer = clamp(steer, self._steer - fastest * dt, self._steer + fastest * dt)
        self._command = self._steer - handling.understeer * beyond  # No wind-up at a limit.
        closing = ins.left_speed_mps + speed * wrap_angle(ins.yaw_rad - heading)
        returning = error != self.error_m and closing * error < 0
        if not returning and abs(self._command - command) < 1e-6:
            self._integral = clamp(
                self._integral + error * moved, -_MAX_INTEGRAL_MS, _MAX_INTEGRAL_MS
            )
        return self._steer
