"""The KTH thesis: its quad, its alarm tables and its braking strategies."""

import math
from typing import Any

import numpy as np
from scipy.optimize import brentq

from atv_core import topics
from atv_core.config import RunConfig
from atv_esc.kth import SHARES, KthAlarms
from atv_lab.report.run_table import RunTable
from atv_lab.resolve import resolve
from atv_lab.simulate import simulate
from atv_lab.studies.j_turn import run_until_lift, with_amplitude
from atv_lab.validation.row import Row, claim, within
from atv_rtd.programme import amplitude_rad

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
# The thesis has no noise and a smooth road.
_IDEAL: dict[str, Any] = {"plant": {"noise_scale": 0}, "ground": [{"roughness_m": 0}], "esc": "off"}


def _steering_begins_s(run: RunTable) -> float:
    """The first command of the programme takes effect over the following tick."""
    return float(run.t[np.argmax(run.signal(topics.STEERING, "manoeuvre_s") >= 0)]) + 0.01


def _lift_after_s(run: RunTable) -> float | None:
    lift_s = run.first_time(run.lift()[0])
    return lift_s and lift_s - _steering_begins_s(run)


def _tuned_to(config: RunConfig, seconds: float) -> RunConfig:
    """The amplitude is not published: take the one that gives the published time to rollover."""
    assert config.scenario.steering
    guess = amplitude_rad(config.scenario.steering, config.scenario, config.vehicle)

    def late(scale: float) -> float:
        return (
            _lift_after_s(run_until_lift(with_amplitude(config, scale * guess))) or 3.0
        ) - seconds

    return with_amplitude(config, guess * brentq(late, 0.7, 1.5, xtol=1e-3))


def alarm_rows(case: tuple[str, int]) -> list[Row]:
    manoeuvre, speed = case
    to_rollover, *published = TABLES[case]
    run = run_until_lift(_tuned_to(resolve(manoeuvre, _IDEAL | {"speed_kmh": speed}), to_rollover))
    lift_s, steering = run.first_time(run.lift()[0]) or math.nan, run.t >= _steering_begins_s(run)
    raised = [run.columns["alarm"] == 1]
    for lookahead in LOOKAHEADS_S:
        alarms, on = KthAlarms(run.config.vehicle, lookahead), []
        for ay in run.signal(topics.INS, "ay_mps2").tolist():
            alarms.step(ay, 0.01)
            on.append(alarms.predictor_alarm)
        raised.append(np.array(on))
    title = f"{manoeuvre} at {speed} km/h"
    rows = [
        within(
            f"{title}: steer to rollover (s)",
            to_rollover,
            _lift_after_s(run) or math.nan,
            0.05,
            "fitted",
            2,
        )
    ]
    names = ["real-time", *(f"{lookahead} s" for lookahead in LOOKAHEADS_S)]
    for name, alarm, expected, tolerance in zip(
        names, raised, published, _TOLERANCES_S[manoeuvre], strict=True
    ):
        warning_s = round(lift_s - (run.first_time(alarm & steering) or math.nan), 2)
        rows.append(
            within(
                f"{title}: {name} alarm to rollover (s)",
                expected,
                warning_s,
                tolerance + 1e-9,
                "predicted",
                2,
            )
        )
    return rows


def lift_rows() -> list[Row]:
    run = run_until_lift(resolve("slowly-increasing-steer", _IDEAL | {
        "vehicle": "kth", "speed_kmh": 40, "limits": {"abort_ay": False},
        "steering": {"steps": [{"to": 1, "over_s": 15}]},
    }))  # fmt: skip
    at = int(np.argmax(run.lift()[0]))
    return [
        within(
            "Lateral acceleration at full load transfer (m/s²)",
            5.9,
            run.columns["ay_mps2"][at],
            0.2,
            "predicted",
            2,
        ),
        within(
            "Roll at full load transfer (°)",
            5.0,
            math.degrees(run.columns["roll_rad"][at]),
            0.4,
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
