"""XML as a tree, within limits. Unlike ElementTree's parser, it takes undeclared prefixes."""

import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from amcts_ros.core.errors import InputError
from amcts_ros.mission import limits

LINE_ATTRIBUTE = "source line"


class _LimitedTree(TreeBuilder):
    """Builds elements without namespace prefixes, each with its line number."""

    def __init__(self, source: str, parser: expat.XMLParserType) -> None:
        super().__init__()
        self._source, self._parser = source, parser
        self._depth = 0

    def enter(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > limits.MAX_NESTING:
            raise InputError(
                f"{self._source}: over the limit of {limits.MAX_NESTING} levels of nesting"
            )
        attributes[LINE_ATTRIBUTE] = str(self._parser.CurrentLineNumber)
        self.start(tag.rpartition(":")[2], attributes)

    def leave(self, tag: str) -> None:
        self._depth -= 1
        self.end(tag.rpartition(":")[2])


def refuse_entities(text: str, source: str) -> None:
    if "<!ENTITY" in text or "<!ATTLIST" in text:
        raise InputError(
            f"{source}: the XML declares entities, which can expand without limit. Remove its "
            "DOCTYPE, or export the file again."
        )


def parse_xml(text: str, source: str) -> Element:
    refuse_entities(text, source)
    if text.count("<") > limits.MAX_XML_TAGS:
        raise InputError(
            f"{source}: over the limit of {limits.MAX_XML_TAGS:,} XML tags. Save only what the "
            "mission needs."
        )
    parser = expat.ParserCreate()
    tree = _LimitedTree(source, parser)
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = tree.enter, tree.leave
    parser.CharacterDataHandler = tree.data
    # The declaration may follow blank lines, and no longer tells the truth about the encoding.
    body = re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", text)
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        raise InputError(
            f"{source}, line {error.lineno}: not valid XML: {expat.ErrorString(error.code)}. "
            "Correct it, or export the file again."
        ) from None
    return tree.close()
