"""The one gate to the actuators."""

import math
from typing import NamedTuple

from atv_core.brakes import MAX_BRAKES, RELEASED, Brakes
from atv_core.faults import STALE_S, STANDSTILL_MPS, Action, Fault, fault_from, worst
from atv_core.samples import Command, Esc, Feedback, Ins, Phase, Run, Steering, Throttle
from atv_core.units import GRAVITY, clamp
from atv_core.vehicle import Vehicle

_HARDER = 1.4  # Times the stopping effort: in an emergency, against the engine, and to hold.
_BLIND_CAUTION_S = 2.0


class Inputs(NamedTuple):
    """The newest of each, or None before the first."""

    ins: Ins | None
    steering: Steering | None
    throttle: Throttle | None
    esc: Esc | None
    run: Run | None
    feedback: Feedback | None


_SILENT = (
    Fault.INS_SILENT,
    Fault.STEERING_SILENT,
    Fault.SPEED_SILENT,
    Fault.ESC_SILENT,
    Fault.RUN_MANAGER_SILENT,
    Fault.ACTUATORS_SILENT,
)
# How many of each input's first fields must be finite.
_ESSENTIAL = (18, 2, 2, 4 + MAX_BRAKES, len(Run._fields), 1)


class Arbiter:
    """Emergency stop, then fault stop, then an ordinary stop, then the ESC, then the driver."""

    def __init__(self, vehicle: Vehicle, brakes: Brakes, friction: float) -> None:
        self.fault = Fault.NONE
        self.stopped = False  # Latched until a reset.
        self._vehicle, self._brakes = vehicle, brakes
        self._stop_efforts = brakes.stop_efforts(friction)
        self._armed = self._has_run = self._has_stood = False
        self._reset_s = self._seen_reset_s = self._stopped_s = self._steer_rad = 0.0
        self._now = -math.inf
        self._esc = Esc(0.0)

    def step(self, now: float, stamp: float, inputs: Inputs) -> Command:
        fresh, faults = self._screen(now, inputs)
        ins, steering, throttle, esc, run, _ = fresh
        self._latch(now, ins, run, faults)
        # A silent ESC keeps its last braking: letting go in mid-turn could roll the vehicle.
        self._esc = esc or self._esc
        running = bool(run and run.phase == Phase.RUNNING and not self.stopped)

        position_good = ins and (inputs.run is None or inputs.run.position_good)
        if steering and steering.engaged and position_good and self._has_run:
            lock = self._vehicle.steering_lock_rad
            self._steer_rad = clamp(steering.steer_rad, -lock, lock)
        stroke, brakes = 0.0, list(RELEASED)
        if running and throttle:
            self._has_stood = False
            stroke = min(throttle.throttle_m, self._esc.throttle_ceiling_m)
        else:
            brakes = self._stopping_strokes(now, ins, run, blind=esc is None)
        full = self._vehicle.brake_stroke_m
        for index in range(self._brakes.count):
            brakes[index] = clamp(self._esc[3 + index], brakes[index], full)
        return Command._make(
            (
                stamp,
                self._steer_rad,
                clamp(stroke, 0.0, self._vehicle.throttle_stroke_m),
                *brakes,
                float(running),
                self.fault.code,
                self._reset_s,
            )
        )

    def _screen(self, now: float, inputs: Inputs) -> tuple[Inputs, list[Fault]]:
        """The inputs that can be used, and what is wrong with the others."""
        faults = [Fault.CLOCK_JUMP] if now < self._now - STALE_S else []
        self._now = now
        usable: list[object] = list(inputs)
        for index, sample in enumerate(inputs):
            if sample is None or not -STALE_S <= now - sample[0] <= STALE_S:
                faults.append(_SILENT[index])
            elif math.isfinite(sum(sample[: _ESSENTIAL[index]])):
                continue
            else:
                faults.append(Fault.BAD_COMMAND if index else Fault.INS_INVALID)
            usable[index] = None
        fresh = Inputs._make(usable)
        for reporter in (fresh.run, fresh.feedback):
            if reporter and reporter.fault:
                faults.append(fault_from(reporter.fault))
        if fresh.steering and not fresh.steering.engaged and self._has_run and not self.stopped:
            faults.append(Fault.RESTARTED)
        return fresh, faults

    def _latch(self, now: float, ins: Ins | None, run: Run | None, faults: list[Fault]) -> None:
        phase = run.phase if run else None
        if run and run.reset_s not in (0, self._seen_reset_s):
            if phase != Phase.IDLE:
                self._seen_reset_s = run.reset_s  # An old reset, from before this run.
            elif ins and abs(ins.speed_mps) < 2 * STANDSTILL_MPS:
                self._reset_s = self._seen_reset_s = run.reset_s
                self.fault = Fault.NONE
                self.stopped = self._armed = self._has_run = False
                return
        never_armed = phase == Phase.RUNNING and not self._armed
        went_back = phase in (Phase.IDLE, Phase.ARMED) and self._has_run and not self.stopped
        if never_armed or went_back:
            faults.append(Fault.RESTARTED)
        elif phase == Phase.ARMED:
            self._armed = True
        elif not self._armed:
            return
        if faults and (fault := worst(faults)).action > max(self.fault.action, Action.WARN):
            self.fault = fault
        ended = phase not in (Phase.IDLE, Phase.ARMED, Phase.RUNNING)
        if not self.stopped and (self.fault is not Fault.NONE or ended):
            self.stopped, self._stopped_s = True, now
        self._has_run |= phase == Phase.RUNNING and not self.stopped

    def _stopping_strokes(
        self, now: float, ins: Ins | None, run: Run | None, blind: bool
    ) -> list[float]:
        share = 1.0
        self._has_stood |= ins is not None and abs(ins.speed_mps) < STANDSTILL_MPS
        if self._has_stood or self.fault in (Fault.EMERGENCY_STOP, Fault.THROTTLE_STUCK):
            share = _HARDER
        elif run and run.phase == Phase.STOPPING and self.fault is Fault.NONE:
            share = clamp(run.brake_share, 0.0, 1.0)
        # Only an outside brake widens the turn. Any other waits until there is margin.
        ay = self._esc.ay_filtered_mps2
        if blind and now - self._stopped_s > _BLIND_CAUTION_S:
            ay = 0.0
        severity = abs(ay) / (self._vehicle.rollover_threshold_g * GRAVITY)
        caution = clamp((0.8 - severity) / 0.4, 0.1, 1.0)
        efforts = [
            effort * share * (1.0 if self._brakes.turns_out(index, ay > 0) else caution)
            for index, effort in enumerate(self._stop_efforts)
        ]
        return list(self._brakes.strokes(efforts))
