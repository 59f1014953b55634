"""Tyre forces from suspension deflection and link strain, after Hill."""

import math

from atv_core.filters import Persistence, Smoother
from atv_core.hardware import Corner, StrainGauge, Suspension
from atv_core.samples import TyreForces
from atv_core.units import GRAVITY
from atv_core.vehicle import WHEELS, Vehicle

CHANNELS = [
    f"{wheel}_{name}"
    for wheel in WHEELS
    for name in ("deflection", "strain1", "strain2", "strain3", "strain4")
]
_UNLOADING_SHARE = 0.3  # Of the static load.
_LIFTED_SHARE = 0.07
_STUCK_S = 1.0


def counts_per_newton(gauge: StrainGauge, full_scale_counts: int) -> float:
    """The converter's reference is the bridge's excitation, so the voltage cancels."""
    active_arms = 1 if gauge.bridge == "quarter" else 2
    bridge_output = gauge.gauge_factor * active_arms / 4 / gauge.axial_stiffness_n
    return bridge_output * gauge.amplifier_gain * full_scale_counts


def nominal_force_per_count(corner: Corner, vehicle: Vehicle, index: int) -> float:
    return vehicle.axles[index // 2].spring_npm * corner.travel_per_count_m


class ForceEstimator:
    def __init__(self, settings: Suspension, vehicle: Vehicle) -> None:
        self.problems: list[str] = []
        self._settings, self._vehicle = settings, vehicle
        self._axles = vehicle.axles
        self._springs = [Smoother(15.0) for _ in WHEELS]
        self._stuck = [Persistence(_STUCK_S) for _ in CHANNELS]
        self._last: list[float] = [math.nan] * len(CHANNELS)
        self._last_t = -math.inf
        self._total = Smoother(0.3)

    def step(self, t: float, counts: list[float]) -> TyreForces:
        dt, self._last_t = min(max(t - self._last_t, 0.0), 0.05), t
        usable = self._check(t, counts)
        vehicle = self._vehicle
        vertical, lateral = [0.0] * 4, [0.0] * 4
        for axle, (track, spring, damper, bar) in enumerate(self._axles):
            left, right = 2 * axle, 2 * axle + 1
            for index in (left, right):
                corner = self._settings.corners[index]
                gain = corner.force_per_count_n or nominal_force_per_count(corner, vehicle, index)
                self._springs[index].step((counts[5 * index] - corner.zero_counts) * gain, dt)
            static = (vehicle.corner_masses_kg[left] - vehicle.corner_masses_kg[right]) * GRAVITY
            twist = (self._springs[left].value - self._springs[right].value - static) / spring
            for index, side in ((left, 1), (right, -1)):
                force = self._springs[index]
                vertical[index] = (
                    force.value + force.rate * damper / spring + side * twist * bar / track**2
                )
                lateral[index] = self._lateral(index, counts, usable, vertical[index])
            # What the links carry past the springs, through the roll centre.
            through_links = (lateral[left] + lateral[right]) * vehicle.roll_centre_m / track
            if math.isfinite(through_links):
                vertical[left] -= through_links
                vertical[right] += through_links
        loads = [max(force, 0.0) for force in vertical]
        return self._judge(t, dt, loads, lateral, all(usable[::5]))

    def _check(self, t: float, counts: list[float]) -> list[bool]:
        self.problems, usable = [], []
        for index, count in enumerate(counts):
            link = index % 5 - 1
            stuck = self._stuck[index].step(count == self._last[index], t)
            saturated = not 0 < count < self._settings.full_scale_counts
            wanted = link < 0 or self._settings.corners[index // 5].gauges[link].enabled
            if wanted and (stuck or saturated):
                self.problems.append(f"{CHANNELS[index]} is {'saturated' if saturated else 'dead'}")
            usable.append(wanted and not stuck and not saturated)
        self._last = counts
        return usable

    def _lateral(self, index: int, counts: list[float], usable: list[bool], spring: float) -> float:
        """Least squares over the working links, with the vertical cross-talk taken out."""
        weighted = weight = 0.0
        for link, gauge in enumerate(self._settings.corners[index].gauges):
            channel = 5 * index + 1 + link
            if usable[channel]:
                sensitivity = counts_per_newton(gauge, self._settings.full_scale_counts)
                tension = (counts[channel] - gauge.zero_counts) / (sensitivity * gauge.scale)
                weighted += (tension - gauge.vertical_share * spring) * gauge.lateral_share
                weight += gauge.lateral_share**2
        return (-1 if index % 2 else 1) * weighted / weight if weight > 0.1 else math.nan

    def _judge(
        self, t: float, dt: float, loads: list[float], lateral: list[float], readable: bool
    ) -> TyreForces:
        total, vehicle = sum(loads), self._vehicle
        if not 0.75 < self._total.step(total / vehicle.weight_n, dt) < 1.25:
            self.problems.append("the wheel loads do not add up to the weight: calibrate")
            readable = False
        shares = [
            load / mass / GRAVITY
            for load, mass in zip(loads, vehicle.corner_masses_kg, strict=True)
        ]
        lifted = [readable and share < _LIFTED_SHARE for share in shares]
        return TyreForces._make(
            (
                t,
                *loads,
                *lateral,
                (loads[1] + loads[3] - loads[0] - loads[2]) / max(total, 1.0),
                float(readable),
                float(sum(readable and share < _UNLOADING_SHARE for share in shares)),
                float(sum(lifted)),
                float(all(lifted[::2]) or all(lifted[1::2])),
                0.0,
            )
        )
