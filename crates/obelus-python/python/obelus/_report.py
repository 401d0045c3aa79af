"""What was found in a document, and what went wrong."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

from . import _native


@dataclass(frozen=True, kw_only=True, slots=True)
class UserEntry:
    """A value that a fix asks for."""

    name: str
    title: str
    default: str | None
    """What to suggest. It is not used unless it is given as the answer."""


@dataclass(frozen=True, kw_only=True, slots=True)
class Fix:
    """A fix that a finding offers. `Project.fix` applies it."""

    id: str
    title: str
    is_default: bool
    entries: tuple[UserEntry, ...]


@dataclass(frozen=True, kw_only=True, slots=True)
class Finding:
    """One fault at one node."""

    kind: Literal["failed-assert", "successful-report", "grammar"]
    id: str | None
    name: str | None
    """What the assertion goes by: its id, or else its rule's or its pattern's."""
    severity: Literal["info", "warning", "error", "fatal"]
    message: str
    help: tuple[str, ...]
    """The diagnostics, apart from translations of the message."""
    file: str
    """The file that holds the node: the document, or something that it includes."""
    line: int
    """From 1. In an lxml tree it is the `sourceline`, or 0 if there is none."""
    column: int
    """From 1, in characters. In an lxml tree it is 0."""
    end_line: int = 0
    end_column: int = 0
    """Just after an element's start tag, an attribute or a text. In an lxml tree the end is the start."""
    location: str
    """The node's path, as `fn:path()` gives it."""
    test: str
    role: str | None
    flag: str | None
    see: str | None
    fixes: tuple[Fix, ...] = ()


def _as_fix(fields: dict[str, Any]) -> Fix:
    entries = (UserEntry(name=name, title=title, default=default) for name, title, default in fields.pop("entries"))
    return Fix(entries=tuple(entries), **fields)


def _as_finding(fields: dict[str, Any]) -> Finding:
    return Finding(help=tuple(fields.pop("help")), fixes=tuple(map(_as_fix, fields.pop("fixes"))), **fields)


@dataclass(frozen=True, kw_only=True, slots=True)
class Problem:
    """An error or a warning about rules, a file or a run, as opposed to what rules found."""

    code: str | None
    """The standard code of an XPath or XSLT error, such as `FORG0001`."""
    message: str
    hint: str | None
    file: str | None
    line: int | None
    column: int | None
    location: str | None
    """For an error at run time, the path of the node that was being checked."""

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}:{self.column}: " if self.file and self.line else ""
        code = f"{self.code}: " if self.code else ""
        return place + code + self.message + (f"; {self.hint}" if self.hint else "")


@dataclass(frozen=True, kw_only=True, slots=True)
class Gap(Problem):
    """Something that the user could believe was checked, and that Obelus knows was not."""

    kind: str
    """A stable name for this sort of gap, such as `missing-dtd`."""


def as_gaps(fields: Iterable[tuple[str, dict[str, Any]]]) -> list[Gap]:
    return [Gap(kind=kind, **problem) for kind, problem in fields]


def as_problems(fields: Iterable[dict[str, Any]]) -> tuple[Problem, ...]:
    return tuple(Problem(**problem) for problem in fields)


class Error(Exception):
    """The base of the exceptions of Obelus. It shows each of its `problems` on a line."""

    def __init__(self, problems: tuple[Problem, ...]) -> None:
        super().__init__(problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class RulesError(Error):
    """Rules or a configuration could not be read or compiled, or a run could not start or end."""


@contextmanager
def raising_rules_error() -> Iterator[None]:
    """Turns the native module's exception into the public one."""
    try:
        yield
    except _native.LoadError as error:
        raise RulesError(as_problems(error.args[0])) from None


class NotCheckedError(Error):
    """A document, or a part of it, could not be checked."""


class Report:
    """The result of checking one document. It is true if the document is valid."""

    name: str
    """The document's path, or the name that came with it."""
    status: Literal["valid", "invalid", "error"]
    findings: list[Finding]
    """In the order of their places in the document."""
    errors: list[Problem]
    """What left the document, or a part of it, unchecked."""
    warnings: list[Problem]
    """What is worth knowing about the document, such as an absent DTD. Those that are gaps are in both lists."""
    gaps: list[Gap]
    """What was skipped in the document, in its rules or in their choice. Under `strict` they make it not checked."""

    def __init__(self, native: _native.Report) -> None:
        """Reports come from `Rules` and `Project`; this is not for use."""
        self.name = native.name()
        self.status = native.status()
        self.findings = [_as_finding(fields) for fields in native.findings()]
        self.errors = list(as_problems(native.errors()))
        self.warnings = list(as_problems(native.warnings()))
        self.gaps = as_gaps(native.gaps())
        self._svrl: _native.Report | dict[str, str] = native

    @property
    def valid(self) -> bool:
        """Whether the document was fully checked, and no finding is graver than a warning."""
        return self.status == "valid"

    def raise_for_errors(self) -> None:
        """Raises `NotCheckedError` if the document was not fully checked."""
        if self.errors:
            raise NotCheckedError(tuple(self.errors))

    def svrl(self, dialect: Literal["schxslt", "skeleton"] = "schxslt") -> str:
        """The report as SVRL. Rules that fired without a finding are in it only with the option `full_svrl`."""
        if dialect not in ("schxslt", "skeleton"):
            raise ValueError(f"the dialect must be 'schxslt' or 'skeleton', not {dialect!r}")
        if isinstance(self._svrl, dict):
            return self._svrl[dialect]
        # lxml refuses a str that declares an encoding.
        return re.sub(r"\A<\?xml .*?\?>\s*", "", self._svrl.svrl(dialect == "skeleton"))

    def __bool__(self) -> bool:
        return self.valid

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_svrl": {"schxslt": self.svrl("schxslt"), "skeleton": self.svrl("skeleton")}}

    def __repr__(self) -> str:
        return f"<Report {self.name!r}: {self.status}, findings={len(self.findings)}, errors={len(self.errors)}>"
