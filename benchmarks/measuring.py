"""What the benchmarks share."""

from __future__ import annotations

from pathlib import Path

PLUGIN = Path(__file__).parents[1] / "geodesy_plugin"


def verdict(what: str, ratio: float, target: float, *, at_most: bool) -> bool:
    met = ratio <= target if at_most else ratio >= target
    print(f"{what}: {ratio:.2f} (target: at {'most' if at_most else 'least'} {target:g}){'' if met else '  MISSED'}")
    return met


def peak_mebibytes() -> float:
    """Linux's high-water mark of this process. That of getrusage would start at the parent's."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) / 1024
