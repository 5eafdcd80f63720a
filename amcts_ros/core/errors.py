"""The one error that users are meant to see, and how validation failures become it."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, get_args

if TYPE_CHECKING:
    from pydantic import BaseModel, ValidationError

_MOST_FAULTS_SHOWN = 8


class InputError(ValueError):
    """A file, option or mission is wrong. The message names the cause and, if known, the remedy."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest of `choices`, or lists them if none is near."""
    choices = list(choices)
    near = difflib.get_close_matches(word.lower(), choices, n=1)
    return f"Did you mean {near[0]!r}?" if near else f"Choose from {', '.join(choices)}."


def explain(
    error: ValidationError,
    model: type[BaseModel],
    source: str | Callable[[Sequence[str | int]], str],
) -> InputError:
    """Turn pydantic's report on `model` into one line for each fault.

    Each line begins with `source`, or with what `source` gives for the fault's location.
    """
    # A list whose items all failed is also reported as too short, which would only confuse.
    faults = [f for f in error.errors() if f["type"] != "too_short"] or error.errors()
    faults.sort(key=lambda fault: fault["type"] != "extra_forbidden")
    lines = [
        f"{source(fault['loc']) if callable(source) else source}: {_describe(fault, model)}"
        for fault in faults[:_MOST_FAULTS_SHOWN]
    ]
    if len(faults) > len(lines):
        lines.append(f"... and {len(faults) - len(lines)} more")
    return InputError("\n".join(lines))


def _describe(fault: Mapping[str, Any], model: type[BaseModel]) -> str:
    location = fault["loc"]
    place = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in location)[1:]
    if fault["type"] == "extra_forbidden":
        return f"unknown key {place}. {suggestion(location[-1], _keys_at(model, location[:-1]))}"
    if fault["type"] == "missing":
        return f"{place} is missing"
    message = fault["msg"].removeprefix("Value error, ")
    if fault["type"] == "string_pattern_mismatch":
        message = "use letters, digits and single underscores, and begin with a letter"
    if fault["type"] == "model_type":
        message = "expected keys with values"
    if isinstance(fault["input"], str | int | float) and str(fault["input"]) not in message:
        message += f" (got {str(fault['input'])[:60]!r})"
    return f"{place}: {message}" if place else message


def _keys_at(annotation: Any, location: Sequence[str | int]) -> list[str]:
    fields = getattr(annotation, "model_fields", None)
    if fields is None:
        found = (key for inner in get_args(annotation) for key in _keys_at(inner, location))
        return list(dict.fromkeys(found))
    names = [key for key in location if key in fields][:1]
    if not names:
        return list(fields)
    return _keys_at(fields[names[0]].annotation, location[location.index(names[0]) + 1 :])
