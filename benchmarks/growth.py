"""Every algorithm that takes many rows, at its usual size and at ten times that. Which grow faster than their work?"""

from __future__ import annotations

import argparse
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingParameterDefinition, QgsVectorLayer

from benchmarks.growth_jobs import JOBS, WITHOUT_ROWS, Data, Inputs
from benchmarks.measuring import PLUGIN, Cost, cost_of, verdict
from geodesy_plugin.core.adjustment.quality import MOST_DENSE
from geodesy_plugin.core.heights.surface import MOST_BENCHMARKS
from geodesy_plugin.core.local_geoid.shared_stations import MOST_EXACT
from geodesy_plugin.core.local_geoid.stokes import MOST_CELLS, MOST_ROWS
from tools.headless import headless_qgis

MOST_GROWTH = 15
"""Of the time and of the memory, for ten times the rows."""

_SMALLEST = Cost(seconds=0.05, mebibytes=15.0)  # less than this is mostly noise, so it counts as this much

REASONS = {
    "astronomiclevelling": (
        "The noise of each deflection is propagated through the whole network. The limit of that is "
        f"{MOST_EXACT // 2:,} stations; beyond it, a fixed number of random combinations is propagated."
    ),
    "compareepochs": (
        f"The congruence test needs the whole covariance of both epochs, and its inverse. The limit is {MOST_DENSE:,} "
        "coordinates."
    ),
    "gnsslevelling": (
        f"Collocation solves one dense system for all benchmarks. The limit is {MOST_BENCHMARKS:,} benchmarks."
    ),
    "stokes": (
        "The kernel differs for each pair of rows, so ten times the cells take up to 32 times as long. The limits are "
        f"{MOST_CELLS:,} cells and {MOST_ROWS:,} rows."
    ),
}
"""Why an algorithm grows faster, and the limit past which it refuses its input or changes its method."""


def _outputs(name: str) -> Inputs:
    """Those that the dialog makes by default. Sheets have a benchmark of their own."""
    algorithm = QgsApplication.processingRegistry().algorithmById(f"geodesy:{name}")
    return {
        output.name(): "TEMPORARY_OUTPUT"
        for output in algorithm.destinationParameterDefinitions()
        if output.createByDefault() or not output.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
        if output.name() != "SHEET"
    }


def _failed_share(results: Inputs) -> float:
    """The largest share of an output's first rows that have a problem. Rows that fail would cost no time."""
    shares = [0.0]
    for made in results.values():
        if isinstance(made, QgsVectorLayer) and "problem" in made.fields().names() and made.featureCount():
            failed = [bool(feature["problem"]) for _, feature in zip(range(200), made.getFeatures())]
            shares.append(sum(failed) / len(failed))
    return max(shares)


class Sweep:
    """Runs the algorithms, and keeps the inputs that they share."""

    def __init__(self, processing: Any, folder: Path) -> None:
        self._processing = processing
        self._folder = folder
        self._data: dict[int, Data] = {}

    def _run(self, name: str, inputs: Inputs) -> Inputs:
        return self._processing.run(f"geodesy:{name}", dict(inputs))

    def _cost(self, name: str, count: int, repeats: int) -> Cost:
        if count not in self._data:
            (self._folder / str(count)).mkdir()
            self._data[count] = Data(count, self._folder / str(count), self._run)
        inputs = _outputs(name) | JOBS[name].inputs(self._data[count])
        for _ in range(repeats):
            cost, results = cost_of(partial(self._run, name, inputs))
            if _failed_share(results) > 0.5:
                raise QgsProcessingException("Most rows have a problem.")
            del results
        return cost

    def grows_too_fast(self, name: str) -> bool:
        """Measure an algorithm and print its line. The first run only imports what it needs."""
        job = JOBS[name]
        small = self._cost(name, job.usual, repeats=2)
        large = self._cost(name, 10 * job.usual, repeats=1)
        time, memory = (late / max(early, least) for early, late, least in zip(small, large, _SMALLEST))
        print(
            f"{name:22}{job.usual:7,} {job.what:7}{small.seconds:6.2f}{large.seconds:7.2f} s {time:5.1f} ×"
            f"{small.mebibytes:7.0f}{large.mebibytes:6.0f} MiB {memory:5.1f} ×",
            flush=True,
        )
        return max(time, memory) > MOST_GROWTH


def untried() -> list[str]:
    """List the algorithms for which nobody has said how they are tried."""
    algorithms = QgsApplication.processingRegistry().providerById("geodesy").algorithms()
    return sorted({algorithm.name() for algorithm in algorithms} - set(JOBS) - WITHOUT_ROWS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="some algorithms; all by default")
    names = parser.parse_args().names or JOBS
    with tempfile.TemporaryDirectory() as folder, headless_qgis(PLUGIN) as processing:
        sweep = Sweep(processing, Path(folder))
        listed = dict.fromkeys(untried(), "It is missing from benchmarks/growth_jobs.py.")
        explained = 0
        for name in names:
            try:
                is_suspect = sweep.grows_too_fast(name)
                if is_suspect and name not in REASONS:
                    is_suspect = sweep.grows_too_fast(name)  # once may be the noise of the machine
                if is_suspect:
                    listed[name] = REASONS.get(name, "No reason is known.")
                    explained += name in REASONS
            except QgsProcessingException as error:
                listed[name] = f"It fails: {error}"
                print(f"{name:22}fails: {error}", flush=True)
        del sweep
    print(f"\nGrowing more than {MOST_GROWTH} times, or not measured:")
    for name, reason in listed.items():
        print(f"  {name}: {reason}")
    sys.exit(0 if verdict("Listed with no reason", len(listed) - explained, 0, at_most=True) else 1)


if __name__ == "__main__":
    main()
