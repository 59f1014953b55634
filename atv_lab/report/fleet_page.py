"""The page that compares ESC modes over the fleet."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from atv_lab.report import plots
from atv_lab.report.html import Section, Verdict, number, write_page
from atv_lab.studies.evaluation import DIRECTIONS, VERDICTS

Assessment = dict[str, Any]
Results = dict[str, dict[str, Assessment]]  # By ESC mode, then by vehicle.
_PLOTTED = {
    "peak_load_transfer": "Peak load transfer",
    "path_error_m": "Path error, up to a lift (m)",
}


def _worst(result: Assessment, key: str, pick: Callable[[Iterable[float]], float] = max) -> float:
    return pick(result[side][key] or 0.0 for side in DIRECTIONS)


def verdict_table(results: Results, thresholds: dict[str, float]) -> list[list[str]]:
    return [["Vehicle", "Threshold (g)", *results]] + [
        [name, f"{threshold:.3f}", *(by_name[name]["verdict"] for by_name in results.values())]
        for name, threshold in thresholds.items()
    ]


def tallies(results: Results) -> list[Verdict]:
    verdicts = []
    for mode, by_name in results.items():
        found = [result["verdict"] for result in by_name.values()]
        counts = ", ".join(f"{found.count(v)} {v}" for v in reversed(VERDICTS) if v in found)
        verdicts.append(
            Verdict(mode, counts, "bad" if {"fail", "invalid"} & set(found) else "good")
        )
    return verdicts


def _comparison(results: Results, thresholds: dict[str, float]) -> str:
    figure, cells = plots.grid(1, 2, 3.6)
    names = sorted(thresholds, key=thresholds.__getitem__)
    for axes, (key, title) in zip(cells, _PLOTTED.items(), strict=True):
        for mode, by_name in results.items():
            axes.plot(names, [_worst(by_name[name], key) for name in names], "o-", ms=4, label=mode)
        axes.set(title=title, xlabel="Vehicle, by rising threshold")
    cells[1].legend(ncols=2)
    return plots.svg(figure)


def _details(by_name: dict[str, Assessment]) -> list[list[str]]:
    figures = ["Load transfer", "Path error (m)", "Speed / threshold speed"]
    return [["Vehicle", "Left", "Right", *figures]] + [
        [
            name,
            *(f"{result[side]['verdict']}: {result[side]['reason']}" for side in DIRECTIONS),
            *(number(_worst(result, key)) for key in _PLOTTED),
            "–" if _worst(result, "two_wheel_lift") else number(_worst(result, "speed_share", min)),
        ]
        for name, result in by_name.items()
    ]


def write_fleet_page(file: Path, results: Results, thresholds: dict[str, float]) -> None:
    caveat = "A to F and H to M are approximate: G, scaled."
    table, figure = verdict_table(results, thresholds), _comparison(results, thresholds)
    sections = [
        Section("Verdicts", caveat, table, [figure]),
        *(Section(mode, rows=_details(by_name)) for mode, by_name in results.items()),
    ]
    write_page(file, "SEA's proposed test on 14 vehicles", True, tallies(results), sections)
