"""`atv fit`."""

from argparse import Namespace

from atv_core.files import refuse_overwrite
from atv_core.vehicle_file import load_vehicle, save_vehicle
from atv_lab.commands.printing import print_table, warn
from atv_lab.studies.fit import fit_vehicle, j_turn_threshold
from atv_lab.studies.tilt_table import tilt_table


def run(arguments: Namespace) -> int:
    refuse_overwrite(arguments.out, arguments.force)
    print("searching with simulated J-turns; this takes up to a minute or two", flush=True)
    vehicle = fit_vehicle(load_vehicle(arguments.vehicle), arguments.to or ["threshold", "tilt"])
    save_vehicle(arguments.out, vehicle, arguments.force)
    threshold = j_turn_threshold(vehicle)
    reached = threshold.ay_g if threshold else float("nan")
    print_table(
        [
            ["", "Measured", "Simulated"],
            ["J-turn threshold (g)", vehicle.rollover_threshold_g, f"{reached:.3f}"],
            [
                "Tilt-table ratio",
                vehicle.tilt_table_ratio or "–",
                f"{tilt_table(vehicle).ratio:.3f}",
            ],
        ]
    )
    print(f"wrote {arguments.out}")
    if abs(reached - vehicle.rollover_threshold_g) <= 0.02:
        return 0
    warn(["tyre compliance alone cannot give this threshold: check the CG height and the springs"])
    return 1
