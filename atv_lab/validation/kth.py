"""The KTH thesis: its quad, its alarm tables and its braking strategies."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq

from atv_core import topics
from atv_core.vehicle import Vehicle
from atv_esc.kth import SHARES, KthAlarms
from atv_lab.resolve import resolve
from atv_lab.simulate import simulate
from atv_lab.studies.j_turn import run_until_lift
from atv_lab.validation.planar import STEP_S, lateral_accelerations
from atv_lab.validation.row import Row, claim, within
from atv_rtd.programme import SteeringProgramme

LOOKAHEADS_S = (0.3, 0.4, 0.5)
# Seconds to rollover: from the steering input, then from each alarm.
TABLES = {
    ("quick-ramp", 40): (0.99, 0.42, 0.86, 0.89, 0.91),
    ("quick-ramp", 50): (1.16, 0.53, 0.99, 1.03, 1.05),
    ("quick-ramp", 60): (1.15, 0.50, 0.96, 1.00, 1.02),
    ("half-sine", 40): (1.77, 0.69, 1.00, 1.21, 1.51),
    ("half-sine", 50): (1.78, 0.65, 0.95, 1.19, 1.49),
    ("half-sine", 60): (1.78, 0.64, 0.94, 1.19, 1.47),
}
# The thesis's own equations fall short of its Table 5.3 by this much.
_TOLERANCES_S = {"quick-ramp": (0.05,) * 4, "half-sine": (0.15, 0.15, 0.15, 0.3)}
# The thesis has no noise to filter, and a smooth road.
_NO_FILTER_HZ = 100.0
_IDEAL: dict[str, Any] = {
    "plant": {"noise_scale": 0},
    "ground": [{"roughness_m": 0}],
    "esc": "off",
}


def _alarm_times(vehicle: Vehicle, ays: list[float], step_s: float) -> list[float]:
    """Seconds from the first sample to rollover, then to each alarm. As in the thesis, rollover is
    when its own load transfer ratio reaches 1."""
    alarms = [KthAlarms(vehicle, lookahead, _NO_FILTER_HZ) for lookahead in LOOKAHEADS_S]
    times = [math.inf] * 5
    for index, ay in enumerate(ays):
        for alarm in alarms:
            alarm.step(ay, step_s)
        events = (alarms[0].llt >= 1, alarms[0].alarm, *(alarm.predictor_alarm for alarm in alarms))
        times = [
            min(t, index * step_s) if happened else t
            for t, happened in zip(times, events, strict=True)
        ]
    return times


def _warning_times(times_for: Callable[[float], list[float]], to_rollover_s: float) -> list[float]:
    """The amplitude is not published: take the one that gives the published time to rollover."""
    severity = brentq(lambda x: min(times_for(x)[0], 9) - to_rollover_s, 0.7, 1.5, xtol=5e-4)
    tried = (times_for(severity + nudge) for nudge in (0, -1e-3, 1e-3))
    rollover, *alarms = min(tried, key=lambda times: abs(times[0] - to_rollover_s))
    return [rollover, *(rollover - alarm for alarm in alarms)]


def alarm_rows(case: tuple[str, int]) -> list[Row]:
    """Our alarms on the thesis's own vehicle model."""
    (manoeuvre, speed), published = case, TABLES[case]
    config = resolve(manoeuvre, {"speed_kmh": speed, "steering": {"severity": 1}})
    assert config.scenario.steering
    steer = SteeringProgramme(config.scenario.steering, config.scenario, config.vehicle).steer_rad

    def times_for(scale: float) -> list[float]:
        ays = lateral_accelerations(config.vehicle, speed / 3.6, lambda t: scale * steer(t), 2.2)
        return _alarm_times(config.vehicle, list(ays), STEP_S)

    names = ["steer", "real-time alarm", *(f"{lookahead} s alarm" for lookahead in LOOKAHEADS_S)]
    found, tolerances = _warning_times(times_for, published[0]), (0.05, *_TOLERANCES_S[manoeuvre])
    return [
        within(
            f"{manoeuvre}, {speed} km/h: {name} to rollover (s)",
            expected,
            time,
            tolerance,
            # The planar model's form was chosen with the quick ramp's table in view.
            "fitted" if name == "steer" or manoeuvre == "quick-ramp" else "predicted",
            2,
        )
        for name, expected, time, tolerance in zip(names, published, found, tolerances, strict=True)
    ]


def full_plant_rows(speed: int) -> list[Row]:
    """Table 5.5 again, through the actuators, the full plant and the INS."""
    published = TABLES["quick-ramp", speed]

    def times_for(severity: float) -> list[float]:
        changes = _IDEAL | {"speed_kmh": speed, "steering": {"severity": severity}}
        run = run_until_lift(resolve("quick-ramp", changes))
        ays = run.signal(topics.INS, "ay_mps2")[run.signal(topics.STEERING, "manoeuvre_s") > 0]
        return _alarm_times(run.config.vehicle, ays.tolist(), 0.01)

    worst = float(np.abs(np.subtract(_warning_times(times_for, published[0]), published)).max())
    return [
        within(
            f"quick-ramp, {speed} km/h, full plant: largest difference (s)",
            0,
            worst,
            0.05,
            "predicted",
            2,
        )
    ]


def lift_rows() -> list[Row]:
    run = run_until_lift(resolve("slowly-increasing-steer", _IDEAL | {
        "vehicle": "kth", "speed_kmh": 40, "limits": {"abort_ay": False},
        "steering": {"severity": 1.4, "steps": [{"to": 1, "over_s": 8}]},
    }))  # fmt: skip
    at = int(np.argmax(run.lift()[0]))
    return [
        within(
            "Lateral acceleration at full load transfer (m/s²)",
            5.9,
            run.columns["ay_mps2"][: at + 1].max(),
            0.05 * 5.9,
            "predicted",
            2,
        ),
        within(
            "Roll at full load transfer (°)",
            5.0,
            math.degrees(run.columns["roll_rad"][at]),
            0.05 * 5.0,
            "predicted",
            2,
        ),
    ]


def braking_rows(manoeuvre: str) -> list[Row]:
    peaks = {
        mode: simulate(resolve(manoeuvre, _IDEAL | {"esc": mode})).summary()["peak_load_transfer"]
        for mode in SHARES
    }
    text = ", ".join(f"{mode.removeprefix('kth-')} {peak:.2f}" for mode, peak in peaks.items())
    outer = peaks.pop("kth-outer")
    return [
        claim(
            f"{manoeuvre}: outer-wheel braking has the lowest peak load transfer",
            text,
            outer < min(peaks.values()),
        )
    ]
