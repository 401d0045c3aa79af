"""Checks more files than one machine can, on a Dask cluster. It needs the extra `dask`."""

import glob
import os
import pickle
from collections.abc import Iterator
from typing import Literal, NamedTuple

from ._report import Report
from ._rules import Rules, StrPath, absolute

try:
    from distributed import Client, get_client
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("obelus.dask needs Dask: install obelus-schematron[dask]", name=error.name) from error

__all__ = ["Row", "validate"]


class Row(NamedTuple):
    """A finding or, if `kind` is `error`, a reason why the file was not fully checked; or a gap. Read it by name."""

    path: str
    status: Literal["valid", "invalid", "error"]
    """The verdict on the whole file."""
    kind: Literal["failed-assert", "successful-report", "grammar", "error", "gap"]
    id: str | None
    """The assertion's id, an XPath error's code, or a gap's kind."""
    name: str | None
    severity: Literal["info", "warning", "error", "fatal"]
    message: str
    file: str | None
    """The file in which `line` and `column` count: it may be an included one or, for an error, the rules."""
    line: int | None
    column: int | None
    location: str | None


def validate(
    rules: Rules, pattern: StrPath, *, client: Client | None = None, batch_size: int = 100, gaps: bool = False
) -> list[Row]:
    """Checks the files that match a glob, and gives a table in the order of their paths.

    The glob is expanded here, and `**` in it matches any folders. The workers must see the files at the same
    absolute paths, but need none of the rules' files. `client` is by default the current one, and `batch_size` is
    the most files in one task. With `gaps`, each gap of each file is a row too. Raises `FileNotFoundError` if
    nothing matches.
    """
    if batch_size < 1:
        raise ValueError("batch_size must be at least 1")
    paths = sorted({path for path in glob.iglob(os.fspath(pattern), recursive=True) if not os.path.isdir(path)})
    if not paths:
        raise FileNotFoundError(f"no file matches {os.fspath(pattern)}")
    client = client or get_client()
    # A few files must not all fall to one thread.
    size = max(1, min(batch_size, len(paths) // max(1, sum(client.nthreads().values()))))
    located = [(path, absolute(path)) for path in paths]
    batches = [_Batch(located[start : start + size]) for start in range(0, len(paths), size)]
    # As the result of a task, the rules travel once a worker, and outlive a worker that is lost.
    shared = client.submit(pickle.loads, pickle.dumps(rules), pure=False)
    tasks = client.map(_Batch.check, batches, rules=shared, pure=False)
    return [row for rows in client.gather(tasks) for row in rows if gaps or row.kind != "gap"]


class _Batch:
    """Paths as the user wrote them and as workers find them. Dask would search a plain list for keys of tasks."""

    def __init__(self, paths: list[tuple[str, str]]) -> None:
        self.paths = paths

    def check(self, rules: Rules) -> list[Row]:
        reports = rules.validate_many([located for _, located in self.paths], threads=1)
        return [row for (path, _), report in zip(self.paths, reports, strict=True) for row in _rows(path, report)]


def _rows(path: str, report: Report) -> Iterator[Row]:
    def shown(file: str | None) -> str | None:
        return path if file == report.name else file

    for found in report.findings:
        place = shown(found.file), found.line, found.column, found.location
        yield Row(path, report.status, found.kind, found.id, found.name, found.severity, found.message, *place)
    for error in report.errors:
        where = shown(error.file), error.line, error.column, error.location
        yield Row(path, report.status, "error", error.code, None, "error", error.message, *where)
    for gap in report.gaps:
        where = shown(gap.file), gap.line, gap.column, gap.location
        yield Row(path, report.status, "gap", gap.kind, None, "warning", gap.message, *where)
