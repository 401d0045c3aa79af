"""A folder of documents, checked as the command checks it."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._report import Finding, Gap, Problem, Report, as_problems, raising_rules_error
from ._rules import Options, StrPath, make_recipe, strings, thread_count

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, kw_only=True, slots=True)
class Results:
    """The reports of a run, which it iterates over, and its verdict. It is true if the command would exit with 0."""

    reports: list[Report]
    status: Literal["valid", "invalid", "error"]
    """What the command's exit statuses 0, 1 and 2 stand for."""
    summary: str
    """The totals in a sentence."""
    warnings: list[Problem]
    """Those that concern no single document."""

    @property
    def valid(self) -> bool:
        """Whether all was checked, and no finding reaches `fail_on`."""
        return self.status == "valid"

    @property
    def findings(self) -> list[Finding]:
        """Those of all documents."""
        return [finding for report in self.reports for finding in report.findings]

    @property
    def gaps(self) -> list[Gap]:
        """Those of all documents, each once."""
        return list(dict.fromkeys(gap for report in self.reports for gap in report.gaps))

    def __bool__(self) -> bool:
        return self.valid

    def __iter__(self) -> Iterator[Report]:
        return iter(self.reports)

    def __len__(self) -> int:
        return len(self.reports)

    def __getitem__(self, index: int) -> Report:
        return self.reports[index]


@dataclass(frozen=True, kw_only=True, slots=True)
class Revision:
    """What fixes made of one document."""

    report: Report
    """What the rules find after the fixes. No baseline hides any of it."""
    applied: dict[str, int]
    """How often each fix was applied, by its id."""
    diff: str
    """The changes as a unified diff."""
    content: bytes | None
    """The fixed document, if it differs from what was read."""
    is_written: bool
    problems: list[Problem]
    """Why selected fixes were not applied, or the file was left alone."""
    warnings: list[Problem]
    """What is wrong with fixes that the rules name, and that are not on offer."""


@dataclass(frozen=True, kw_only=True, slots=True)
class Lint(Problem):
    """A fault in rules."""

    kind: str
    """Such as `hidden-rule`."""
    severity: Literal["info", "warning", "error"]


@dataclass(frozen=True, kw_only=True, slots=True)
class Trial:
    """How a pack did on its examples, or a schema on an XSpec file. It is true if all of them pass."""

    name: str
    reports: list[Report]
    """One for each example, with only the findings that it does not announce."""
    missing: list[Problem]
    """What the examples announce in vain, or the expectations of XSpec that were not met."""
    unexercised: list[Problem]
    """The pack's own assertions that no example makes fail."""

    def __bool__(self) -> bool:
        return not self.missing and not any(report.findings or report.errors for report in self.reports)


class Project:
    """A folder in which documents are checked as `obelus check` would check them there.

    It chooses each document's rules, loads them when they are first needed, and keeps them until it is told that a
    file has `changed`. Relative paths start from its folder. As for the command, documents are trusted by default.
    Its methods raise `RulesError` where the command would end without a report.
    """

    def __init__(
        self,
        folder: StrPath = ".",
        *,
        rules: StrPath | Iterable[StrPath] = (),
        baseline: StrPath | None = None,
        fail_on: Literal["info", "warning", "error", "fatal", "never"] | None = None,
        force_exclude: bool = False,
        **options: Unpack[Options],
    ) -> None:
        options.setdefault("trusted", True)
        recipe = make_recipe([(source, None) for source in strings(rules)], options)
        folders, catalogs = strings(options.get("allow_read", ())), strings(options.get("catalogs", ()))
        source = next(iter(strings(options.get("odd_source") or ())), None)
        grammars: list[tuple[str, bytes | None]] = [(file, None) for file in strings(options.get("grammar") or ())]
        recipe = replace(recipe, grammars=grammars, allow_read=folders, catalogs=catalogs, odd_source=source)
        with raising_rules_error():
            self._native = _native.Project(os.fsdecode(folder), recipe, _optional(baseline), fail_on, force_exclude)

    @property
    def folder(self) -> Path:
        """Its absolute path."""
        return Path(self._native.folder())

    def check(self, *paths: StrPath | Iterable[StrPath], threads: int | None = None) -> Results:
        """Checks files and folders, by default the whole project, on all cores unless `threads` is given."""
        return _results(self._run(paths, threads, None))

    def write_baseline(self, file: StrPath, *paths: StrPath | Iterable[StrPath], threads: int | None = None) -> Results:
        """Records all findings in a file instead of reporting them, as `--write-baseline` does."""
        fields = self._run(paths, threads, os.fsdecode(file))
        target = (self.folder / file).resolve()
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".obelus-") as folder:
            draft = Path(folder, target.name)
            draft.write_bytes(fields["baseline"].encode())
            draft.replace(target)
        return _results(fields)

    def fix(
        self,
        *paths: StrPath | Iterable[StrPath],
        apply: str | Iterable[str],
        entries: Mapping[str, str] | None = None,
        write: bool = True,
    ) -> list[Revision]:
        """Applies the fixes whose id matches a glob in `apply`, as `obelus fix` does. `entries` has the answers."""
        with raising_rules_error():
            found = self._native.fix(_named(paths), list(strings(apply)), list((entries or {}).items()), write)
        revisions = [_revision(fields) for fields in found]
        for revision in revisions:
            if revision.is_written:
                self.changed(revision.report.name)
        return revisions

    def cancel(self) -> None:
        """Makes the checks that other threads are running raise `RulesError` soon."""
        self._native.cancel()

    def set_unsaved(self, path: StrPath, text: str | None) -> None:
        """Lets text count in place of a file, or with `None` goes back to the file."""
        self._native.set_unsaved(os.fsdecode(path), text)

    def changed(self, path: StrPath) -> None:
        """Forgets all that depends on a file or a folder that was written, made or removed."""
        self._native.changed(os.fsdecode(path))

    def lint(self, source: StrPath) -> list[Lint]:
        """Finds the faults of a source of rules."""
        with raising_rules_error():
            found = self._native.lint(os.fsdecode(source))
        return [Lint(kind=kind, severity=severity, **problem) for kind, severity, problem in found]

    def test(self, pack: StrPath) -> Trial:
        """Runs a pack against its examples, or runs an XSpec file."""
        with raising_rules_error():
            fields = self._native.test(os.fsdecode(pack))
        return Trial(
            name=fields["name"],
            reports=[Report(report) for report, _ in fields["examples"]],
            missing=[
                *(problem for _, missing in fields["examples"] for problem in as_problems(missing)),
                *as_problems(fields["unmet"]),
            ],
            unexercised=list(as_problems(fields["unexercised"])),
        )

    def xpath(
        self, expression: str, document: StrPath | None = None, *, namespaces: Mapping[str, str] | None = None
    ) -> list[str]:
        """Evaluates XPath 3.1 on a file, and gives each item as `obelus xpath` prints it."""
        with raising_rules_error():
            return self._native.xpath(expression, _optional(document), list((namespaces or {}).items()))

    def _run(
        self, paths: tuple[StrPath | Iterable[StrPath], ...], threads: int | None, record_at: str | None
    ) -> dict[str, Any]:
        with raising_rules_error():
            return self._native.check(_named(paths), thread_count(threads), record_at)

    def __repr__(self) -> str:
        return f"<Project {str(self.folder)!r}>"


def _named(paths: tuple[StrPath | Iterable[StrPath], ...]) -> list[str]:
    return [path for given in paths for path in strings(given)] if paths else ["."]


def _revision(fields: dict[str, Any]) -> Revision:
    return Revision(
        report=Report(fields["report"]),
        applied=dict(fields["applied"]),
        diff=fields["diff"],
        content=fields["content"],
        is_written=fields["is_written"],
        problems=list(as_problems(fields["problems"])),
        warnings=list(as_problems(fields["warnings"])),
    )


def _optional(path: StrPath | None) -> str | None:
    return None if path is None else os.fsdecode(path)


def _results(fields: dict[str, Any]) -> Results:
    return Results(
        reports=[Report(report) for report in fields["reports"]],
        status=fields["status"],
        summary=fields["summary"],
        warnings=list(as_problems(fields["warnings"])),
    )
