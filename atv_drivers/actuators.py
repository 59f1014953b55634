"""The actuators node: calibration, limits, feedback, and the stop when the arbiter is gone."""

import math

from atv_core import topics
from atv_core.bus import Bus, Tap
from atv_core.config import RunConfig
from atv_core.faults import STALE_S, Fault, worst
from atv_core.filters import Persistence
from atv_core.hardware import Actuator
from atv_core.samples import Command, Feedback, Level
from atv_core.units import clamp
from atv_drivers.links import Devices, problem_of
from atv_drivers.roboteq import FULL_SCALE, Controller

_IDLE_PERIOD_S = 0.02
_TRACKING_TOLERANCE = 0.05  # Of full stroke.
_TRACKING_MEMORY_S = 0.15  # Beyond the actuator's own delay.


class Axis:
    """One actuator, in radians or metres."""

    def __init__(
        self,
        name: str,
        wiring: Actuator,
        travel: tuple[float, float],
        rate: float,
        delay_s: float,
        safe: float,
        faults: tuple[Fault, Fault],
        offset: float = 0.0,
    ) -> None:
        self.name, self.wiring, self.safe = name, wiring, safe
        self.link_fault, self.tracking_fault = faults
        self._low, self._high = travel
        self._rate = rate
        self._counts_per_unit = (wiring.full - wiring.zero) / self._high
        self._zero = wiring.zero - offset * self._counts_per_unit
        self._memory_s = delay_s + _TRACKING_MEMORY_S
        self.sent = safe
        # Least and greatest command of this memory period and of the one before.
        self._recent = [safe] * 4
        self._period_s = -math.inf
        self._strays = Persistence(0.1)

    def to_counts(self, position: float) -> int:
        return round(clamp(self._zero + position * self._counts_per_unit, -FULL_SCALE, FULL_SCALE))

    def from_counts(self, counts: int) -> float:
        return (counts - self._zero) / self._counts_per_unit

    def move(self, target: float, dt: float) -> int:
        step = self._rate * dt
        self.sent = clamp(clamp(target, self._low, self._high), self.sent - step, self.sent + step)
        return self.to_counts(self.sent)

    def tracks(self, position: float, now: float) -> bool:
        """Whether it stands near anything it was recently told, which allows for its delay."""
        recent, sent = self._recent, self.sent
        if not 0 <= now - self._period_s < self._memory_s:
            self._period_s = now
            recent[:] = sent, sent, recent[0], recent[1]
        if sent < recent[0]:
            recent[0] = sent
        elif sent > recent[1]:
            recent[1] = sent
        slack = _TRACKING_TOLERANCE * self._high
        below = position + slack < recent[0] and position + slack < recent[2]
        above = position - slack > recent[1] and position - slack > recent[3]
        return not self._strays.step(below or above, now)


def make_axes(config: RunConfig) -> list[Axis]:
    vehicle, hardware, brakes = config.vehicle, config.hardware, config.brakes
    stopping = brakes.strokes(brakes.stop_efforts(config.scenario.friction))
    lock = vehicle.steering_lock_rad
    steer = Axis(
        "steer",
        hardware.steer,
        (-lock, lock),
        vehicle.steer_rate_radps,
        vehicle.steer_delay_s,
        0.0,
        (Fault.STEER_LINK_LOST, Fault.STEER_JAM),
        vehicle.steering_offset_rad,
    )
    throttle = Axis(
        "throttle",
        hardware.throttle,
        (0.0, vehicle.throttle_stroke_m),
        vehicle.throttle_rate_mps,
        vehicle.throttle_delay_s,
        0.0,
        (Fault.THROTTLE_LINK_LOST, Fault.THROTTLE_STUCK),
    )
    return [steer, throttle] + [
        Axis(
            f"brake{index + 1}",
            wiring,
            (0.0, vehicle.brake_stroke_m),
            vehicle.brake_rate_mps,
            vehicle.brake_delay_s,
            stopping[index],
            (Fault.BRAKE_LINK_LOST, Fault.BRAKE_STUCK),
        )
        for index, wiring in enumerate(hardware.brakes)
    ]


class CommandGuard:
    """Passes the arbiter's commands, or else holds the safe state until a reset."""

    def __init__(self, safe: list[float]) -> None:
        self.fault = Fault.NONE
        self._safe = safe
        self._targets = safe
        self._command: Command | None = None

    def trip(self, fault: Fault) -> None:
        if self.fault is Fault.NONE:
            self.fault = fault

    def accept(self, command: Command, now: float) -> bool:
        """True if it brings a reset."""
        if not math.isfinite(sum(command)):
            self.trip(Fault.BAD_COMMAND)
            return False
        if self._command is None and command.running:
            self.trip(Fault.RESTARTED)
        elif self._command and self._command.running and now - self._command.t > 2 * STALE_S:
            self.trip(Fault.ACTUATORS_SILENT)  # It was this node that hung.
        reset = self._command is not None and command.reset_s not in (0, self._command.reset_s)
        if reset and not command.running:
            self.fault = Fault.NONE
        self._command = command
        return reset

    def targets(self, now: float) -> list[float]:
        command = self._command
        if command is None:
            return self._targets
        fresh = now - command.t <= STALE_S
        if not fresh and command.running:
            self.trip(Fault.ARBITER_SILENT)
        wanted = list(command[1 : 1 + len(self._safe)]) if fresh else self._targets
        if self.fault is not Fault.NONE or not fresh:
            # An intruder must not steer either.
            steer = (self._targets if self.fault is Fault.SECOND_PUBLISHER else wanted)[0]
            wanted = [steer, 0.0, *map(max, wanted[2:], self._safe[2:])]
        self._targets = wanted
        return wanted


class ActuatorsNode:
    def __init__(self, bus: Bus, config: RunConfig, devices: Devices) -> None:
        self._bus = bus
        self._axes = make_axes(config)
        self._guard = CommandGuard([axis.safe for axis in self._axes])
        self._groups: list[tuple[Controller, list[tuple[int, Axis]], object]] = []
        for port in config.hardware.controllers:
            axes = [(i, axis) for i, axis in enumerate(self._axes) if axis.wiring.port == port]
            link = devices.serial(port, axes[0][1].wiring.baud)
            defaults = {axis.wiring.channel: axis.to_counts(axis.safe) for _, axis in axes}
            tap = Tap(bus, link, "+".join(axis.name for _, axis in axes))
            self._groups.append((Controller(tap, defaults), axes, link))
        self._driven_s = -math.inf
        self._running = False
        self._publish = bus.publisher(topics.FEEDBACK)
        bus.subscribe(topics.COMMAND, self._on_command)
        bus.every(_IDLE_PERIOD_S, self._watch)

    def _on_command(self, command: Command) -> None:
        now = self._bus.now()
        self._running = bool(command.running)
        if self._guard.accept(command, now):
            for controller, _, _ in self._groups:
                controller.reset()
        self._drive(now, command.t)

    def _watch(self) -> None:
        now = self._bus.now()
        if self._bus.count_publishers(topics.COMMAND) > 1:
            self._guard.trip(Fault.SECOND_PUBLISHER)
        if not 0 <= now - self._driven_s < _IDLE_PERIOD_S - 1e-6:
            self._drive(now, math.nan)

    def _drive(self, now: float, stamp: float) -> None:
        dt, self._driven_s = clamp(now - self._driven_s, 0.0, 0.05), now
        targets = self._guard.targets(now)
        for controller, axes, _ in self._groups:
            controller.command({a.wiring.channel: a.move(targets[i], dt) for i, a in axes}, now)
        self._report(now, self._bus.now() - stamp)

    def _report(self, now: float, latency_s: float) -> None:
        positions = [0.0] * 6
        problems: dict[Fault, str] = {}
        measured_s = now
        for controller, axes, link in self._groups:
            fault = controller.fault(now)
            answers = now - controller.feedback_s <= STALE_S
            for index, axis in axes:
                if not answers:
                    positions[index] = math.nan
                    continue
                positions[index] = axis.from_counts(controller.positions[axis.wiring.channel])
                if not axis.tracks(positions[index], now):
                    problems[axis.tracking_fault] = axis.name
            if answers:
                measured_s = min(measured_s, max(controller.feedback_s, now - _IDLE_PERIOD_S))
            if fault is not Fault.NONE:
                fault = fault or worst([axis.link_fault for _, axis in axes])
                problems[fault] = f"{axes[0][1].wiring.port} {controller.problem}{problem_of(link)}"
        fault = worst([self._guard.fault, *problems]) if problems else self._guard.fault
        if self._running and fault is not Fault.NONE:
            self._guard.trip(fault)
        self._publish(Feedback._make((measured_s, *positions, fault.code, latency_s)))
        if fault is Fault.NONE:
            self._bus.health(Level.OK, "tracking")
        else:
            detail = problems.get(fault, "").strip()
            self._bus.health(Level.ERROR, f"{fault.cause}: {detail}" if detail else fault.cause)
