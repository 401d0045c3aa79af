"""Rules: loading them, checking documents against them, and sending them to other processes."""

from __future__ import annotations

import os
import re
import sys
import threading
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict

from . import _native
from ._report import Gap, Problem, Report, as_gaps, as_problems, raising_rules_error

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._trees import Tree

StrPath: TypeAlias = str | os.PathLike[str]

_DECLARED_ENCODING = re.compile(r"""\A(\ufeff?<\?xml\s[^>]*?)\s+encoding\s*=\s*("[^"]*"|'[^']*')""")

# The rules that this process has unpickled, by token, the latest last. They outlive the task that brought them.
_received: dict[str, Rules] = {}
_received_lock = threading.Lock()
_RECEIVED_LIMIT = 16


class Options(TypedDict, total=False):
    """The keyword arguments of `Rules.load` and `Rules.from_text`."""

    grammar: StrPath | Iterable[StrPath]
    """`.rng`, `.rnc` or ODD files, with the rules in them. `auto` stands for those that a trusted document names."""
    id_checks: bool
    """Whether grammars check that IDs are unique and that references find one. They do by default."""
    phase: str | None
    """A phase, `#ALL`, `#DEFAULT` or `#ANY`."""
    params: Mapping[str, str]
    """Strings for schema-level `param` and `let`."""
    select: str | Iterable[str]
    """Globs of the ids of the only assertions to run."""
    ignore: str | Iterable[str]
    """Globs of the ids of assertions to leave out."""
    language: str | None
    """The preferred language of messages, such as `de`."""
    odd_source: StrPath | None
    """The `p5subset.xml` for the TEI ODDs that name no local source."""
    trusted: bool
    """Whether documents may name DTDs, entities and includes."""
    allow_read: StrPath | Iterable[StrPath]
    """More folders in which rules may read what they compute, and trusted documents what they name."""
    allow_network: bool
    catalogs: StrPath | Iterable[StrPath]
    xinclude: bool
    timeout: float | None
    """Seconds a document."""
    full_svrl: bool
    """Whether SVRL lists every rule that fired, which costs time and memory."""
    strict: bool
    """Whether a document with a gap counts as not checked."""


@dataclass(frozen=True)
class Recipe:
    """All that rules are built from, apart from their files. Its paths are absolute."""

    sources: list[tuple[str, bytes | None]]
    grammars: list[tuple[str, bytes | None]]
    id_checks: bool
    phase: str | None
    params: dict[str, str]
    select: list[str]
    ignore: list[str]
    language: str | None
    odd_source: str | None
    trusted: bool
    allow_read: list[str]
    allow_network: bool
    catalogs: list[str]
    xinclude: bool
    timeout: float | None
    full_svrl: bool
    strict: bool
    like_lxml: bool = False


def make_recipe(sources: list[tuple[str, bytes | None]], options: Options) -> Recipe:
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"there is no option {min(unknown)!r}; the options are {', '.join(Options.__annotations__)}")
    params = dict(options.get("params") or {})
    for name, value in params.items():
        if not isinstance(value, str):
            raise TypeError(f"the parameter {name!r} must be a str, not {type(value).__name__}")
    return Recipe(
        sources=sources,
        grammars=[(_grammar(file), None) for file in strings(options.get("grammar") or ())],
        id_checks=options.get("id_checks", True),
        phase=options.get("phase"),
        params=params,
        select=strings(options.get("select", ())),
        ignore=strings(options.get("ignore", ())),
        language=options.get("language"),
        odd_source=absolute(os.fsdecode(source)) if (source := options.get("odd_source")) else None,
        trusted=options.get("trusted", False),
        allow_read=[absolute(folder) for folder in strings(options.get("allow_read", ()))],
        allow_network=options.get("allow_network", False),
        catalogs=[absolute(file) for file in strings(options.get("catalogs", ()))],
        xinclude=options.get("xinclude", False),
        timeout=options.get("timeout"),
        full_svrl=options.get("full_svrl", False),
        strict=options.get("strict", False),
    )


def strings(given: StrPath | Iterable[StrPath]) -> list[str]:
    """One string or path, or many, as a list."""
    return [os.fsdecode(item) for item in ([given] if isinstance(given, str | os.PathLike) else given)]


def thread_count(threads: int | None) -> int:
    """The number of threads as the native module takes it: 0 for all cores."""
    if threads is not None and threads < 1:
        raise ValueError("threads must be at least 1")
    return threads or 0


def absolute(path: str) -> str:
    """Unlike `os.path.abspath`, it leaves `..` alone, which after a link does not undo the step before."""
    return os.path.join(os.getcwd(), path)


def _path(path: StrPath) -> str:
    text = os.fsdecode(path)
    if isinstance(path, str) and text.lstrip("\ufeff \t\r\n").startswith("<"):
        raise ValueError("a str is a path, not XML: pass a document as bytes, and rules to Rules.from_text")
    return text


def _source(source: StrPath) -> str:
    """A name that is no file stays as it is: it is an address, or a slip for which a pack is suggested."""
    text = _path(source)
    if isinstance(source, str) and (text in _native.PACKS or not os.path.exists(text)):
        return text
    return absolute(text)


def _grammar(file: str) -> str:
    return file if file == "auto" else _source(file)


class Rules:
    """Compiled rules. They may be used from many threads at once.

    They keep their files, with included schemas and the code lists that they name literally, and a pickle carries
    those along. A process compiles them when it first uses them, however often they are sent to it.
    """

    _token: str
    _recipe: Recipe
    _files: dict[str, bytes] | None
    _compiled: _native.Rules | None
    _lock: threading.Lock

    def __init__(self) -> None:
        raise TypeError("use Rules.load or Rules.from_text")

    @staticmethod
    def load(source: StrPath | None = None, *more: StrPath, **options: Unpack[Options]) -> Rules:
        """Loads built-in packs by name, packs' folders, and `.yaml`, `.sch`, `.rng`, `.odd` or `.xsd` files.

        With the option `grammar`, no source is needed. Raises `RulesError` if they cannot be read or compiled.
        """
        return build(make_recipe([(_source(each), None) for each in (source, *more) if each is not None], options))

    @staticmethod
    def from_text(text: str | bytes, name: StrPath = "rules.sch", **options: Unpack[Options]) -> Rules:
        """Loads rules as if they were the file at the path `name`: a pack if that ends in `.yaml`, otherwise XML.

        Raises `RulesError` if they cannot be read or compiled.
        """
        if isinstance(text, str):
            # The text is decoded already, whatever it declares.
            text = _DECLARED_ENCODING.sub(r"\1", text).encode()
        elif not isinstance(text, bytes):
            raise TypeError(f"rules must be a str or bytes, not {type(text).__name__}")
        return build(make_recipe([(absolute(os.fsdecode(name)), text)], options))

    @property
    def warnings(self) -> list[Problem]:
        """What is worth knowing about the rules, their gaps included."""
        return list(as_problems(self._ready().warnings()))

    @property
    def gaps(self) -> list[Gap]:
        """What the rules leave unchecked in every document, such as a misplaced rule or the grammar around them."""
        return as_gaps(self._ready().gaps())

    def validate(self, document: StrPath | bytes | Tree, *, name: str | None = None) -> Report:
        """Checks a file, a document's bytes, or an lxml tree or element.

        `name` is what the report calls bytes or a tree and, read as a path, their base address.
        A document that cannot be read or checked gives a report with errors, which is never valid.
        """
        if isinstance(document, str | os.PathLike):
            if name is not None:
                raise TypeError("a file goes by its path, and takes no name")
            return Report(self._ready().validate_path(_path(document)))
        if isinstance(document, bytes | bytearray | memoryview):
            return Report(self._ready().validate_bytes(name or "<bytes>", bytes(document)))
        lxml = sys.modules.get("lxml.etree")
        if lxml is None or not isinstance(document, lxml._Element | lxml._ElementTree):
            raise TypeError(f"a document must be a path, bytes or an lxml tree, not {type(document).__name__}")
        from . import _trees

        root = _trees.root_of(document)
        report = self.validate(_trees.serialize(root), name=name or _trees.path_of(root) or "<tree>")
        report.findings = _trees.with_source_lines(report.findings, root, report.name)
        return report

    def validate_many(self, paths: Iterable[StrPath], *, threads: int | None = None) -> list[Report]:
        """Checks files in parallel, on all cores unless `threads` is given. The reports are in the paths' order."""
        if isinstance(paths, str | bytes | os.PathLike):
            raise TypeError("validate_many takes many paths: use validate for one, and glob.glob for a pattern")
        reports = self._ready().validate_paths([_path(path) for path in paths], thread_count(threads))
        return [Report(report) for report in reports]

    def _ready(self) -> _native.Rules:
        if self._compiled is None:
            with self._lock:
                self._compiled = self._compiled or _compile(self._recipe, self._files)
        return self._compiled

    def __reduce__(self) -> tuple[Any, ...]:
        files = self._ready().files() if self._files is None else self._files
        return _restore, (self._token, self._recipe, files)

    def __repr__(self) -> str:
        return f"<Rules {', '.join(repr(name) for name, _ in self._recipe.grammars + self._recipe.sources)}>"


def _compile(recipe: Recipe, files: dict[str, bytes] | None) -> _native.Rules:
    with raising_rules_error():
        return _native.Rules(recipe, files)


def _new(token: str, recipe: Recipe, files: dict[str, bytes] | None) -> Rules:
    rules = object.__new__(Rules)
    rules._token, rules._recipe, rules._files = token, recipe, files
    rules._compiled, rules._lock = None, threading.Lock()
    return rules


def build(recipe: Recipe) -> Rules:
    rules = _new(uuid.uuid4().hex, recipe, None)
    rules._ready()
    return rules


def _restore(token: str, recipe: Recipe, files: dict[str, bytes]) -> Rules:
    """Compiles nothing, since a scheduler unpickles what it will never use."""
    with _received_lock:
        rules = _received[token] = _received.pop(token, _new(token, recipe, files))
        if len(_received) > _RECEIVED_LIMIT:
            del _received[next(iter(_received))]
        return rules
