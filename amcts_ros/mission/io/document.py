"""A YAML or JSON file of keys, checked against a pydantic model, with the line of each fault."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from ruamel.yaml import YAML, events, nodes
from ruamel.yaml.constructor import SafeConstructor
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from amcts_ros.core.errors import InputError, explain
from amcts_ros.mission.io.readers.content import open_content
from amcts_ros.mission.limits import MAX_NESTING, MAX_YAML_NODES

_Record = TypeVar("_Record", bound=BaseModel)


@dataclass
class Document:
    """A file's top-level keys that have a value. `text` is kept to find their lines."""

    path: Path
    text: str
    keys: dict[str, Any]

    @classmethod
    def of(cls, path: Path, text: str, data: Any) -> "Document":
        """The document for `data`, which was parsed from `text`."""
        given = data if isinstance(data, dict) else {}
        return cls(path, text, {str(k): value for k, value in given.items() if value is not None})

    def require_format(self, kind: str, newest: int) -> None:
        """Refuse a file that states no format, or one that a later release wrote."""
        if "format" not in self.keys:
            raise InputError(
                f"{self.path}: format is missing. A {kind} file begins with `format: {newest}`."
            )
        stated = str(self.keys["format"]).removesuffix(".0")
        if not re.fullmatch(r"0*[1-9][0-9]{0,8}", stated):
            raise InputError(f"{self.path}: format is {stated!r:.40}. Write `format: {newest}`.")
        if int(stated) > newest:
            raise InputError(
                f"{self.path}: {kind} format {stated} is newer than this release reads "
                f"({newest}). Upgrade amcts_ros."
            )
        self.keys["format"] = int(stated)

    def validate(
        self, model: type[_Record], site: object, keys: Mapping[str, Any] | None = None
    ) -> _Record:
        """The file, or `keys` made from it, as `model`. `site` reads positions and file names."""
        try:
            return model.model_validate(self.keys if keys is None else keys, context=site)
        except ValidationError as error:
            raise explain(error, model, self._source_of) from None

    def _source_of(self, location: Sequence[str | int]) -> str:
        """The file's name, with the line of as much of `location` as is written in it."""
        node, source = self._tree, str(self.path)
        for step in location:
            if isinstance(node, nodes.MappingNode):
                children = {str(key.value): (key, value) for key, value in node.value}
            elif isinstance(node, nodes.SequenceNode):
                children = {str(n): (item, item) for n, item in enumerate(node.value)}
            else:
                break
            if str(step) not in children:
                break
            start, node = children[str(step)]
            source = f"{self.path}, line {start.start_mark.line + 1}"
        return source

    @cached_property
    def _tree(self) -> Any:
        try:
            return _yaml().compose(self.text)
        except YAMLError:  # Not quite all JSON is YAML.
            return None


def open_document(path: Path) -> Document:
    """Read a YAML file of keys, such as a study or a scenario."""
    text = open_content(path).text
    return Document.of(path, text, parse_yaml(text, str(path)))


class _TextConstructor(SafeConstructor):
    """Leaves scalars as text for the models to type: YAML would make the number 7 of `007`."""

    def flatten_mapping(self, node: Any) -> None:
        # ruamel's own check passes over a mapping that has a `<<` merge.
        seen = set()
        for key, _ in [] if node.merge else node.value:
            if str(key.value) in seen and key.value != "<<":
                problem = f"the key {key.value!r} is given twice. Keep one."
                raise MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(str(key.value))
        super().flatten_mapping(node)


for _tag in ("bool", "int", "float", "timestamp", "value"):
    _TextConstructor.add_constructor(f"tag:yaml.org,2002:{_tag}", SafeConstructor.construct_scalar)


def _yaml() -> YAML:
    parser = YAML(typ="safe")
    parser.Constructor = _TextConstructor
    return parser


def parse_yaml(text: str, source: str) -> Any:
    """The one document in `text`, with every scalar but null as a string."""
    try:
        _refuse_huge(text, source)
        return _yaml().load(text)
    except InputError:
        raise
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = mark.line if mark else 0
        lines = text.split("\n")
        cause = " ".join(filter(None, (error.context, error.problem)))
        if line < len(lines) and re.match(r" *\t", lines[line]):
            cause = "the line is indented with a tab. Use spaces."
        elif "\xa0" in "".join(lines[max(line - 1, 0) : line + 1]):
            cause = "this line or the one before has a no-break space. Use ordinary spaces."
        raise InputError(f"{source}, line {line + 1}: not valid YAML: {cause}") from None
    except (YAMLError, ValueError, TypeError, AssertionError) as error:
        # ruamel lets the last three escape from odd keys and explicit !!tags.
        raise InputError(f"{source}: not valid YAML: {error}") from None


def _refuse_huge(text: str, source: str) -> None:
    """Measure the document as its aliases would expand it, which no YAML library does."""
    count = 0
    anchored: dict[str | None, tuple[int, int]] = {}  # size and height
    open_nodes: list[tuple[str | None, int]] = []
    heights = [0]
    for event in _yaml().parse(text):
        if isinstance(event, events.CollectionStartEvent):
            open_nodes.append((event.anchor, count))
            heights.append(0)
            anchored[event.anchor] = MAX_YAML_NODES, 0  # An alias inside it would never end.
            count += 1
        elif isinstance(event, events.CollectionEndEvent):
            (anchor, before), height = open_nodes.pop(), heights.pop() + 1
            anchored[anchor] = count - before, height
            heights[-1] = max(heights[-1], height)
        elif isinstance(event, events.AliasEvent):
            size, height = anchored.get(event.anchor, (1, 0))
            count += size
            heights[-1] = max(heights[-1], height)
        elif isinstance(event, events.ScalarEvent):
            count += 1
        if len(open_nodes) + heights[-1] > MAX_NESTING:
            raise InputError(f"{source}: nested more deeply than the limit of {MAX_NESTING} levels")
        if count > MAX_YAML_NODES:
            raise InputError(
                f"{source}: with its aliases expanded it is over the limit of {MAX_YAML_NODES:,} "
                "values. Keep long lists of sensors or corners in files of their own."
            )
