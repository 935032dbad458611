"""Speed of the network jobs as users run them: from layers on the ellipsoid, to layers and a report."""

from __future__ import annotations

import argparse
import statistics
import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException

from benchmarks import snap
from benchmarks.loop_networks import large_lakes, levelling_lines
from benchmarks.measuring import PLUGIN, cost_of, verdict
from benchmarks.survey import Survey, detail_shots, levelling_of
from tools.headless import headless_qgis

WITH_REPORT = ("ADJUSTED", "RESIDUALS", "REPORT")
AGAINST_SNAP = {2500: 2, 10_000: 10}
"""For each number of stations, how many times as fast as SNAP the adjustment is meant to be."""
_LEAST_TURN = 6.0  # seconds


def _seconds(run: Callable[[], Any], repeats: int) -> float:
    return statistics.median(cost_of(run)[0].seconds for _ in range(repeats))


def _in_turns(runs: Sequence[Callable[[], Any]], turns: int) -> list[float]:
    """Give the median seconds of each run. A short one is repeated, so that all meet the load equally long."""
    seconds: list[list[float]] = [[] for _ in runs]
    turn = _LEAST_TURN
    for _ in range(turns):
        for run, own in zip(runs, seconds):
            end = sum(own) + turn
            own.append(cost_of(run)[0].seconds)
            while sum(own) + own[-1] / 2 < end:
                own.append(cost_of(run)[0].seconds)
            turn = max(turn, own[-1])
    return list(map(statistics.median, seconds))


class Jobs:
    """Each comparison prints its ratios, and tells which of them meet their targets."""

    def __init__(self, processing: Any, snap_program: Path | None, repeats: int) -> None:
        self._processing = processing
        self._snap = snap_program
        self._repeats = repeats
        self._run("adjustnetwork", Survey(100).network(), *WITH_REPORT)  # so that no time below includes imports

    def _run(self, name: str, inputs: dict[str, Any], *outputs: str) -> dict[str, Any]:
        return self._processing.run(f"geodesy:{name}", inputs | dict.fromkeys(outputs, "TEMPORARY_OUTPUT"))

    def _time(self, title: str, name: str, inputs: dict[str, Any], *outputs: str) -> float:
        seconds = _seconds(partial(self._run, name, inputs, *outputs), self._repeats)
        print(f"{title:56}{seconds:7.2f} s", flush=True)
        return seconds

    def report(self) -> list[bool]:
        """The grid to ADJUSTED, RESIDUALS and REPORT, beside SNAP. They take turns, so that both meet the same load."""
        met = []
        for count, target in AGAINST_SNAP.items():
            survey = Survey(count)
            readings = survey.readings()
            inputs = survey.network(readings)
            title = f"Grid of {count:,}, with residuals and report"
            if self._snap is None:
                self._time(title, "adjustnetwork", inputs, *WITH_REPORT)
                print("  SNAP is left out. Give the path of the program snap as SNAP to compare.")
                continue
            with tempfile.TemporaryDirectory() as folder:
                job = snap.write_job(Path(folder), survey, *readings)
                runs = partial(snap.run, self._snap, job), partial(self._run, "adjustnetwork", inputs, *WITH_REPORT)
                theirs, ours = _in_turns(runs, self._repeats)
                dof, sigma0 = snap.statistics(job)
            print(f"{title:56}{ours:7.2f} s")
            found = self._run("adjustnetwork", inputs, "ADJUSTED")
            if dof != found["DOF"] or abs(sigma0 - found["SIGMA0"]) > 1e-4:
                sys.exit(f"SNAP disagrees: it finds σ0 = {sigma0} with {dof} degrees of freedom.")
            met.append(verdict(f"  SNAP ({theirs:.2f} s) ÷ adjustnetwork", theirs / ours, target, at_most=False))
        return met

    def unit(self) -> list[bool]:
        """Gon that are read as degrees."""
        inputs = Survey(10_000).network()
        right = self._time("Grid of 10,000 to ADJUSTED, in the right angle unit", "adjustnetwork", inputs, "ADJUSTED")

        def diagnosis() -> str:
            try:
                return self._run("adjustnetwork", inputs | {"ANGLE_UNIT": 0}, "ADJUSTED")["DIAGNOSIS"]
            except QgsProcessingException as error:
                return str(error)

        cost, text = cost_of(diagnosis)
        if "angles are in gon" not in text:
            sys.exit(f"The wrong angle unit is not diagnosed: {text}")
        return [
            verdict(f"  the wrong unit ({cost.seconds:.1f} s) ÷ the right one", cost.seconds / right, 2, at_most=True)
        ]

    def epochs(self) -> list[bool]:
        """Two epochs in which a fifth of the points have moved."""
        inputs = Survey(2000).epochs()
        first = {name: value for name, value in inputs.items() if name != "LATER_OBSERVATIONS"}
        second = first | {"OBSERVATIONS": inputs["LATER_OBSERVATIONS"]}
        both = self._time("First epoch of 2,000 points to ADJUSTED", "adjustnetwork", first, "ADJUSTED")
        both += self._time("Second epoch", "adjustnetwork", second, "ADJUSTED")
        cost, found = cost_of(partial(self._run, "compareepochs", inputs, "OUTPUT", "ARROWS", "ELLIPSES", "REPORT"))
        what = f"  compareepochs ({cost.seconds:.1f} s, {found['MOVED_COUNT']} points have moved) ÷ both"
        return [verdict(what, cost.seconds / both, 10, at_most=True)]

    def stations(self) -> list[bool]:
        """Ten times the shots from the same four setups."""
        small, large = (
            self._time(f"adjuststations, {count:,} shots", "adjuststations", detail_shots(count), "OUTPUT", "STATIONS")
            for count in (1200, 12_000)
        )
        return [verdict("  time for ten times the shots", large / small, 15, at_most=True)]

    def loops(self) -> list[bool]:
        """Levelling with ten times the points: a grid, and two shapes in which long loops lie among short ones."""
        shapes: dict[str, Callable[[int], dict[str, Any]]] = {
            "grid": lambda count: Survey(count).levelling(),
            "lakes": partial(levelling_of, large_lakes),
            "lines": partial(levelling_of, levelling_lines),
        }
        met = []
        for shape, inputs in shapes.items():
            small, large = (
                self._time(f"loopclosures, {shape} of {count:,} points", "loopclosures", inputs(count), "OUTPUT")
                for count in (2000, 20_000)
            )
            met.append(verdict("  time for ten times the points", large / small, 15, at_most=True))
        return met


PARTS = {part.__name__: part for part in (Jobs.report, Jobs.unit, Jobs.epochs, Jobs.stations, Jobs.loops)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(PARTS)}; all by default")
    parser.add_argument("--snap", default="", help="the path of the program snap")
    parser.add_argument("--repeats", type=int, default=3, help="how many runs give each median")
    arguments = parser.parse_args()
    with headless_qgis(PLUGIN) as processing:
        jobs = Jobs(processing, Path(arguments.snap) if arguments.snap else None, arguments.repeats)
        met = [is_met for name in arguments.parts or PARTS for is_met in PARTS[name](jobs)]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
