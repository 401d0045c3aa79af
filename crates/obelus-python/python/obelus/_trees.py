"""From an lxml tree to bytes, and from a finding back to the tree. It is imported only when a tree is met."""

import re
from dataclasses import replace
from typing import TypeAlias, cast
from urllib.parse import urlsplit
from urllib.request import url2pathname

from lxml import etree

from ._report import Finding

Tree: TypeAlias = etree._Element | etree._ElementTree

_ELEMENT_STEP = re.compile(r"/Q(\{[^}]*\}[^/\[]+)\[(\d+)\]")


def root_of(tree: object) -> etree._Element:
    root = tree.getroot() if isinstance(tree, etree._ElementTree) else tree
    if root is None and tree is not None:
        raise ValueError("the tree has no root element")
    if not isinstance(root, etree._Element) or not isinstance(root.tag, str):
        raise TypeError(f"expected an lxml element or tree, not {type(tree).__name__}")
    return root


def path_of(root: etree._Element) -> str | None:
    """Where the tree was read from."""
    url: str | None = root.getroottree().docinfo.URL
    return url2pathname(urlsplit(url).path) if url and url.startswith("file:") else url


def serialize(root: etree._Element) -> bytes:
    """Leaves out the DOCTYPE: lxml has applied as much of it as its user wanted."""
    nodes = [root]
    if root.getparent() is None:
        nodes = [*reversed(list(root.itersiblings(preceding=True))), root, *root.itersiblings()]
    return b"".join(etree.tostring(node, encoding="UTF-8", xml_declaration=False, with_tail=False) for node in nodes)


def with_source_lines(findings: list[Finding], root: etree._Element, name: str) -> list[Finding]:
    """Replaces positions in the serialised text, which the user never sees, with those of the nearest elements."""
    namesakes: dict[tuple[etree._Element, str], list[etree._Element]] = {}

    def line(location: str) -> int:
        element = root
        for tag, position in _ELEMENT_STEP.findall(location)[1:]:
            if (element, tag) not in namesakes:
                namesakes[element, tag] = list(element.iterchildren(tag))
            element = namesakes[element, tag][int(position) - 1]
        return cast(int | None, element.sourceline) or 0

    return [
        replace(finding, line=line(finding.location), column=0, end_line=line(finding.location), end_column=0)
        if finding.file == name and finding.location.startswith("/")
        else finding
        for finding in findings
    ]
