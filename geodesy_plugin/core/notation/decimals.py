"""Whole columns of numbers as text with a fixed number of decimals."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import BoolArray, IntArray, columns

_MOST_STEPS = 1e11  # of the last decimal. Up to here, scaling errs by less than 0.0001 steps.
_CLEAR_OF_A_TIE = 0.499  # steps from the nearest whole one
_MANY = 200  # numbers, from which it pays to make their digits as arrays


def format_numbers(values: ArrayLike, decimals: int, *, signed: bool = False) -> list[str]:
    """Write a column of numbers. What rounds to zero has no minus sign, and NaN gives an empty text.

    >>> format_numbers([1.26, -0.01, float("nan")], 1, signed=True)
    ['+1.3', '+0.0', '']
    """
    (numbers,) = columns(values)
    scale = 10.0**decimals
    is_given = ~np.isnan(numbers)
    if not is_given.any():
        return [""] * len(numbers)
    numbers[np.abs(numbers) < 0.5 * 10.0**-decimals] = 0.0
    is_small = np.abs(numbers) < _MOST_STEPS / scale
    steps = np.where(is_small, numbers, 0.0) * scale
    whole = np.rint(steps)
    # Python's own formatting takes the rest: it rounds a near tie by the exact binary value.
    is_clear = is_small & (np.abs(steps - whole) < _CLEAR_OF_A_TIE) & (len(numbers) >= _MANY)
    texts = _from_steps(whole.astype(np.int64), is_clear, decimals, signed) if is_clear.any() else [""] * len(numbers)
    pattern = f"%+.{decimals}f" if signed else f"%.{decimals}f"
    others = np.flatnonzero(is_given & ~is_clear)
    for row, number in zip(others.tolist(), numbers[others].tolist()):
        texts[row] = pattern % number
    return texts


def _from_steps(steps: IntArray, is_wanted: BoolArray, decimals: int, signed: bool) -> list[str]:
    """Write counts of the last decimal. Where they lie close together, as residuals do, each text is made only once."""
    lowest = steps.min()
    span = steps.max() - lowest + 1
    if 2 * span > len(steps):
        return _spelled(steps, is_wanted, decimals, signed)
    table = _spelled(lowest + np.arange(span + 1), np.arange(span + 1) < span, decimals, signed)
    return np.array(table, object).take(np.where(is_wanted, steps - lowest, span)).tolist()


def _spelled(steps: IntArray, is_wanted: BoolArray, decimals: int, signed: bool) -> list[str]:
    """The characters are laid out place by place from the right. A zero byte stands for none."""
    rest = np.abs(steps)
    characters: list[ArrayLike] = []
    for place in range(max(len(str(rest.max())), decimals + 1)):
        if decimals and place == decimals:
            characters.append(ord("."))
        higher = rest // 10
        digit = (rest - 10 * higher).astype(np.uint8) + ord("0")
        characters.append(digit if place <= decimals else digit * (rest > 0))
        rest = higher
    characters.append(np.where(steps < 0, ord("-"), ord("+") if signed else 0))
    lines = np.full((len(steps), len(characters) + 1), ord("\n"), dtype=np.uint8)
    for column, character in zip(lines.T, reversed(characters)):
        column[:] = character
    lines[~is_wanted, :-1] = 0
    return lines.tobytes().translate(None, b"\0").decode().split("\n")[:-1]
