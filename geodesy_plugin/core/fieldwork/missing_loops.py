"""Which loops are independent of those that have been found."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from .junctions import Line

Codes = NDArray[np.uint64]
"""A number for each line. The code of a loop is the exclusive or of the codes of its lines."""


class MissingLoops:
    """Keeps a witness for each loop that is missing: a set of lines, of which each found loop has an even number.

    A loop is independent of the found ones if, and only if, it has an odd number of the lines of some witness. At
    first, each line outside a spanning forest is a witness.
    """

    def __init__(self, lines: list[Line]) -> None:
        self._witnesses = {line: {line} for line in _outside_forest(lines)}
        self._witnesses_of: list[set[int]] = [set() for _ in lines]
        for line in self._witnesses:
            self._witnesses_of[line].add(line)
        self._random = np.random.default_rng(0)
        self.uses = [0] * len(lines)
        """For each line, the number of found loops that have it."""

    def __len__(self) -> int:
        return len(self._witnesses)

    def marked_lines(self) -> list[int]:
        """List the lines that are in a witness. Every missing loop has one of them."""
        return [line for line, witnesses in enumerate(self._witnesses_of) if witnesses]

    def codes(self) -> Codes:
        """Give codes by which a search can tell loops apart with one operation for each step.

        A sum of found loops has the code 0, so loops that differ by such a sum have the same code. Any other two have
        the same code with a probability of 2⁻⁶⁴. That could only hide a loop, as `take` does not rely on the codes.
        """
        codes = [0] * len(self.uses)
        drawn = self._random.integers(1, 2**64, len(self), dtype=np.uint64)
        for code, witness in zip(drawn.tolist(), self._witnesses.values()):
            for line in witness:
                codes[line] ^= code
        return np.array(codes, dtype=np.uint64)

    def take(self, loop: Collection[int]) -> bool:
        """Count the loop with these lines as found, if it is independent of the found ones. Tell whether it is."""
        odd: set[int] = set()
        for line in loop:
            odd ^= self._witnesses_of[line]
        if not odd:
            return False
        # One witness is spent, and added to the others to make them even. The smallest keeps them small.
        smallest = min(odd, key=lambda number: len(self._witnesses[number]))
        spent = self._witnesses.pop(smallest)
        for line in spent:
            self._witnesses_of[line] ^= odd
        for number in odd - {smallest}:
            self._witnesses[number] ^= spent
        for line in loop:
            self.uses[line] += 1
        return True


def _outside_forest(lines: list[Line]) -> list[int]:
    """List the lines that close a loop with those before them."""
    leader: dict[int, int] = {}

    def find(node: int) -> int:
        while leader.setdefault(node, node) != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    closing = []
    for number, line in enumerate(lines):
        first = find(line.start)
        second = find(line.end)
        leader[first] = second
        if first == second:
            closing.append(number)
    return closing
