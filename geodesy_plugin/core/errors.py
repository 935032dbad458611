"""Errors for input that is wrong as a whole. A single bad row is a `Problems` entry instead."""

from __future__ import annotations


class GeodesyError(ValueError):
    """The message is worded for the user: it names the thing, the cause and the remedy."""


class UnreadableValue(GeodesyError):
    """One value cannot be read. The message continues a sentence that begins with the value."""


def quote(value: object, limit: int = 60) -> str:
    """A user's value as it appears in a message."""
    text = f"{value:.12g}" if isinstance(value, float) else str(value)
    return f"“{text[:limit]}…”" if len(text) > limit else f"“{text}”"


def counted(number: int, one: str, many: str = "") -> str:
    """A number with the words that follow it: "1 point is", "2 points are". The plural defaults to an added s."""
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def listing(names: list[str], most: int = 6) -> str:
    """Some names, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
