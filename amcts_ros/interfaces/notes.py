"""The items of a step that have no array of their own in an ItemList, as JSON."""

import json
from collections.abc import Iterable
from typing import Any

from pydantic import TypeAdapter

from amcts_ros.agent.steps import Amend, Fix, Input, Offload
from amcts_ros.comms.messages import Mail

# The names are stored in bags.
_NAMES: dict[type, str] = {Fix: "fix", Offload: "offload", Amend: "amend", Mail: "mail"}
_TYPES = {name: kind for kind, name in _NAMES.items()}
_ADAPTERS: dict[type, TypeAdapter[Any]] = {kind: TypeAdapter(kind) for kind in _NAMES}


def encode_notes(items: Iterable[Input]) -> list[str]:
    """An object such as `{"at": 2, "fix": {...}}` for each of `items` that is a note.

    `at` is its place among all the items, for the order in which they come matters.
    """
    return [
        json.dumps({"at": place, _NAMES[kind]: _ADAPTERS[kind].dump_python(item, mode="json")})
        for place, item in enumerate(items)
        if (kind := type(item)) in _NAMES
    ]


def decode_note(text: str) -> tuple[int, Any]:
    """The place and the item that `encode_notes` wrote, or `ValueError`."""
    match json.loads(text):
        case {"at": int(place), **note} if len(note) == 1 and note.keys() <= _TYPES.keys():
            ((name, fields),) = note.items()
            return place, _ADAPTERS[_TYPES[str(name)]].validate_json(json.dumps(fields))
    raise ValueError(f"{text[:60]!r} is not a note of a step")
