"""YAML into plain data, within limits."""

import re
from typing import TYPE_CHECKING, Any

import yaml

from amcts_ros.core.errors import InputError
from amcts_ros.mission.limits import MAX_NESTING, MAX_YAML_NODES

if TYPE_CHECKING:
    from yaml import SafeLoader
else:
    SafeLoader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)

_MERGE = "tag:yaml.org,2002:merge"


class _TextLoader(SafeLoader):
    """Leaves scalars as text for the schema to type: YAML would make 7 of `007`, false of `NO`."""

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        self.flatten_mapping(node)
        return super().construct_mapping(node, deep)

    def flatten_mapping(self, node: yaml.MappingNode) -> None:
        # Merging repeats keys on purpose, so look for repeats only before a node's first merge.
        if not hasattr(node, "is_checked"):
            vars(node)["is_checked"] = True
            _refuse_repeated_keys(node)
        super().flatten_mapping(node)


_TextLoader.add_implicit_resolver(_MERGE, re.compile(r"<<$"), ["<"])
_TextLoader.add_implicit_resolver(
    "tag:yaml.org,2002:null", re.compile(r"(~|null|Null|NULL|)$"), ["~", "n", "N", ""]
)


def parse_yaml(text: str, source: str) -> Any:
    """The one document in `text`, with every scalar but null as a string."""
    try:
        _refuse_huge(text, source)
        return yaml.load(text, _TextLoader)
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = mark.line if mark else 0
        lines = text.split("\n")
        cause = " ".join(filter(None, (error.context, error.problem)))
        if line < len(lines) and re.match(r" *\t", lines[line]):
            cause = "the line is indented with a tab. Use spaces."
        elif "\xa0" in "".join(lines[max(line - 1, 0) : line + 1]):
            cause = "this line or the one before has a no-break space. Use ordinary spaces."
        raise InputError(f"{source}, line {line + 1}: not valid YAML: {cause}") from None
    except (yaml.YAMLError, ValueError, KeyError, AttributeError) as error:
        # PyYAML lets the last three escape from a value that does not fit its explicit !!tag.
        raise InputError(f"{source}: not valid YAML: {error}") from None


def _refuse_repeated_keys(node: yaml.MappingNode) -> None:
    seen = set()
    for key, _ in node.value:
        if isinstance(key, yaml.ScalarNode) and key.tag != _MERGE:
            if key.value in seen:
                problem = f"the key {key.value!r} is given twice. Keep one."
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(key.value)


def _refuse_huge(text: str, source: str) -> None:
    """Measure the document as its aliases would expand it, without building it."""
    nodes = 0
    anchored: dict[str | None, tuple[int, int]] = {}  # size and height
    open_nodes: list[tuple[str | None, int]] = []
    heights = [0]
    for event in yaml.parse(text, _TextLoader):
        if isinstance(event, yaml.CollectionStartEvent):
            open_nodes.append((event.anchor, nodes))
            heights.append(0)
            anchored[event.anchor] = MAX_YAML_NODES, 0  # An alias inside it would never end.
            nodes += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            (anchor, before), height = open_nodes.pop(), heights.pop() + 1
            anchored[anchor] = nodes - before, height
            heights[-1] = max(heights[-1], height)
        elif isinstance(event, yaml.AliasEvent):
            size, height = anchored.get(event.anchor, (1, 0))
            nodes += size
            heights[-1] = max(heights[-1], height)
        elif isinstance(event, yaml.ScalarEvent):
            nodes += 1
        if len(open_nodes) + heights[-1] > MAX_NESTING:
            raise InputError(f"{source}: nested more deeply than the limit of {MAX_NESTING} levels")
        if nodes > MAX_YAML_NODES:
            raise InputError(
                f"{source}: with its aliases expanded it is over the limit of {MAX_YAML_NODES:,} "
                "values. Keep long lists of sensors or corners in files of their own."
            )
