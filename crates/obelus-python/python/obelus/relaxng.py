"""A stand-in for `lxml.etree.RelaxNG` that also reads the compact syntax and loads TEI at once. It needs lxml."""

import io
import os
import warnings
from dataclasses import replace
from typing import IO, Any

from lxml import etree

from . import _trees
from ._report import RulesError
from ._rules import Options, Rules, StrPath, absolute, build, make_recipe
from .isoschematron import GapWarning

__all__ = ["RelaxNG"]

# The stubs of lxml lack its error constants and some exceptions, and the constructor's first argument hides `etree`.
_lxml: Any = etree

# The nearest of libxml2's types of error for each id of a finding.
_ERROR_TYPES = {
    "element-not-allowed": _lxml.RelaxNGErrorTypes.RELAXNG_ERR_ELEMWRONG,
    "element-incomplete": _lxml.RelaxNGErrorTypes.RELAXNG_ERR_NOELEM,
    "attribute-not-allowed": _lxml.RelaxNGErrorTypes.RELAXNG_ERR_INVALIDATTR,
    "attribute-missing": _lxml.RelaxNGErrorTypes.RELAXNG_ERR_ATTRVALID,
    "invalid-value": _lxml.RelaxNGErrorTypes.RELAXNG_ERR_TYPEVAL,
    "text-not-allowed": _lxml.RelaxNGErrorTypes.RELAXNG_ERR_TEXTWRONG,
    "duplicate-id": _lxml.RelaxNGErrorTypes.RELAXNG_ERR_DUPID,
    "unknown-id": _lxml.RelaxNGErrorTypes.RELAXNG_ERR_VALUE,
}


def _read(tree: _trees.Tree | None, file: StrPath | IO[Any] | None) -> tuple[str, bytes | None]:
    """The path of a grammar, and its text unless that is in the file."""
    if tree is not None:
        root = _trees.root_of(tree)
        return _trees.path_of(root) or "<grammar>", _trees.serialize(root)
    if file is None:
        raise _lxml.RelaxNGParseError("give a grammar, as a tree or as a file")
    if isinstance(file, str | bytes | os.PathLike):
        return os.fsdecode(file), None
    name, text = getattr(file, "name", None), file.read()
    return name if isinstance(name, str) else "<grammar>", text.encode() if isinstance(text, str) else text


def _load(name: str, text: bytes | None, id_checks: bool) -> Rules:
    grammar = name if name.startswith("file:") else absolute(name), text
    try:
        return build(replace(make_recipe([], Options(id_checks=id_checks)), grammars=[grammar], like_lxml=True))
    except RulesError as error:
        raise _lxml.RelaxNGParseError(str(error)) from error


class RelaxNG(_lxml._Validator):  # type: ignore[misc]
    """Takes the arguments of lxml's class, and has its `validate`, `assertValid`, `assert_` and `error_log`.

    As there, rules that the grammar embeds do not run. `id_checks` is new: whether IDs must be unique, and
    references must find one.
    """

    def __init__(
        self, etree: _trees.Tree | None = None, *, file: StrPath | IO[Any] | None = None, id_checks: bool = True
    ) -> None:
        super().__init__()
        self._rules = _load(*_read(etree, file), id_checks)

    @classmethod
    def from_rnc_string(cls, src: str | bytes, base_url: str | None = None) -> "RelaxNG":
        """Reads a grammar in the compact syntax. What it includes is found from `base_url`."""
        text = io.BytesIO(src.encode() if isinstance(src, str) else src)
        text.name = base_url or "<grammar>"
        return cls(file=text)

    def __call__(self, etree: _trees.Tree) -> bool:
        """Whether the document is valid. Raises `RelaxNGValidateError` if it could not be fully checked."""
        self._clear_error_log()
        report = self._rules.validate(_trees.root_of(etree))
        if report.errors:
            raise _lxml.RelaxNGValidateError("\n".join(map(str, report.errors)))
        for gap in report.gaps:
            warnings.warn(str(gap), GapWarning, stacklevel=2)
        domain, level = _lxml.ErrorDomains.RELAXNGV, _lxml.ErrorLevels.ERROR
        url = _trees.root_of(etree).getroottree().docinfo.URL or "<string>"
        for found in report.findings:
            self._append_log_message(domain, _ERROR_TYPES[found.id or ""], level, found.line, found.message, url)
        return not report.findings
