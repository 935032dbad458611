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
