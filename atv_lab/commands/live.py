"""`atv live` and `atv demo`."""

from argparse import Namespace
from contextlib import closing
from typing import Any

from atv_core.hardware import load_hardware
from atv_lab.commands.printing import print_outcome, warn
from atv_lab.options import scenario_changes
from atv_lab.processes import Processes
from atv_lab.recording import Recording
from atv_lab.report.run_table import RunTable
from atv_lab.resolve import resolve
from atv_lab.run_folder import claim, describe, simulate_into, write_results
from atv_lab.session import Session, has_ros


def _drive(session: Session) -> tuple[dict[str, Any], bool]:
    """The summary, and whether Ctrl-C ended the session."""
    domain = "" if session.domain_id is None else f" on ROS domain {session.domain_id}"
    print(f"starting {len(session.nodes)} nodes{domain}; Ctrl-C stops the vehicle", flush=True)
    if not (session.simulated and session.config.autostart):
        option = "" if session.domain_id is None else f" --domain {session.domain_id}"
        print(f"arm and start from another terminal: atv console{option}", flush=True)
    with closing(session):
        with Processes(session) as processes:
            processes.wait()
        return session.finish() or {}, processes.interrupted


def run(arguments: Namespace) -> int:
    hardware = load_hardware(arguments.hardware) if arguments.hardware else None
    manual = arguments.manual or hardware is not None
    changes = scenario_changes(vars(arguments))
    config = resolve(
        arguments.scenario, changes, hardware, needs_path=not (manual and arguments.rviz)
    )
    warn(config.notes)
    config = config.model_copy(update={"autostart": not manual})
    session = Session(config, arguments.out, arguments.force, arguments.domain, arguments.rviz)
    return print_outcome(_drive(session)[0], arguments.out)


def demo(arguments: Namespace) -> int:
    from atv_lab.report.page import write_report

    if not has_ros():
        print("rclpy is not available here, so the demo runs in lockstep, not on the node graph")
    claim(arguments.out, arguments.force, ("report.html",))
    runs, outcomes = [], []
    for name, esc in (("without-esc", "off"), ("with-esc", "predictive")):
        print(f"\nVehicle G, single turn at 16 mph, {name.replace('-esc', ' ESC')}", flush=True)
        folder = arguments.out / name
        config = resolve("single-turn", {"esc": esc, "limits": {"abort_ay": False}})
        if has_ros():
            summary, interrupted = _drive(Session(config, folder, arguments.force))
            if interrupted:
                return print_outcome(summary, folder)
        else:
            summary = write_results(simulate_into(config, folder, arguments.force), folder)
        runs.append(RunTable(Recording.from_bag(folder)))
        outcomes.append(f"{name}: {describe(summary)}\n  files: {folder}")
    write_report(runs, arguments.out / "report.html", "us")
    print("", *outcomes, f"side by side: {arguments.out / 'report.html'}", sep="\n")
    return int(summary["outcome"] != "completed" or summary["two_wheel_lift"])
