"""A stand-in for `lxml.isoschematron` that also runs schemas with the bindings `xslt2` and `xslt3`. It needs lxml."""

import importlib
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import IO, Any, TypeAlias

from lxml import etree

from . import _trees
from ._report import RulesError
from ._rules import Options, Rules, StrPath, absolute, build, make_recipe, strings

# These are lxml's own, since they do not depend on who runs the rules.
_FROM_LXML = [
    "extract_rng",
    "extract_xsd",
    "iso_abstract_expand",
    "iso_dsdl_include",
    "iso_svrl_for_xslt1",
    "schematron_schema_valid",
    "schematron_schema_valid_supported",
    "stylesheet_params",
    "svrl_validation_errors",
]

__all__ = ["RELAXNG_NS", "SCHEMATRON_NS", "SVRL_NS", "XML_SCHEMA_NS", "GapWarning", "Schematron"]
__all__ += _FROM_LXML

RELAXNG_NS = "http://relaxng.org/ns/structure/1.0"
SCHEMATRON_NS = "http://purl.oclc.org/dsdl/schematron"
SVRL_NS = "http://purl.oclc.org/dsdl/svrl"
XML_SCHEMA_NS = "http://www.w3.org/2001/XMLSchema"

# The stubs of lxml lack its error constants and some exceptions, and the constructor's first argument hides `etree`.
_lxml: Any = etree
_Document: TypeAlias = etree._ElementTree

# Only a transformation can make the kind of tree whose `str()` is its XML, which scripts rely on.
_AS_RESULT = etree.XSLT(
    etree.XML(
        '<transform xmlns="http://www.w3.org/1999/XSL/Transform" version="1.0"><output indent="yes"/>'
        '<template match="/"><copy-of select="."/></template></transform>'
    )
)

# `stylesheet_params` wraps a value so that only a transformation can read it.
_PARAMETER = etree.XSLT(
    etree.XML(
        '<transform xmlns="http://www.w3.org/1999/XSL/Transform" version="1.0"><output method="text"/>'
        '<param name="value"/><template match="/"><value-of select="$value"/></template></transform>'
    )
)


def __getattr__(name: str) -> Any:
    if name not in _FROM_LXML:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module("lxml.isoschematron"), name)


class GapWarning(UserWarning):
    """A part of the schema or of a document was skipped. lxml's interface has no other place to say so."""


class _ExpressionError(_lxml.SchematronParseError, _lxml.XSLTParseError):  # type: ignore[misc]
    """lxml learns of a faulty expression from its XSLT processor, so scripts catch either."""


def _text(parameter: Any) -> str | None:
    if parameter is None or isinstance(parameter, str):
        return parameter or None
    return str(_PARAMETER(etree.XML("<a/>"), value=parameter)) or None


def _like_lxml(name: str, text: bytes | None, options: Options) -> Rules:
    return build(replace(make_recipe([(absolute(name), text)], options), like_lxml=True))


def _load(tree: _trees.Tree | None, file: StrPath | IO[Any] | None, options: Options) -> Rules:
    if tree is None and isinstance(file, str | os.PathLike) and os.path.isfile(file):
        return _like_lxml(os.fsdecode(file), None, options)
    try:
        root = _trees.root_of(_lxml.parse(file) if tree is None else tree)
    except (OSError, TypeError, etree.XMLSyntaxError) as error:
        raise _lxml.SchematronParseError(f"cannot read the schema: {error}") from error
    path = _trees.path_of(root)
    if path and os.path.isfile(path):
        options["allow_read"] = [*strings(options["allow_read"]), os.path.dirname(path)]
    return _like_lxml(path or "<schema>", _trees.serialize(root), options)


def _parse(text: bytes) -> _Document:
    return etree.ElementTree(etree.fromstring(text, etree.XMLParser(huge_tree=True)))


def _without_indentation(svrl: _Document) -> _Document:
    for element in (svrl.getroot(), *svrl.getroot()):
        element.text = None
        for child in element:
            child.tail = None
    return svrl


class Schematron(_lxml._Validator):  # type: ignore[misc]
    """Takes the arguments of lxml's class, and has its `validate`, `assertValid`, `assert_` and `error_log`.

    As there, a document is invalid if `error_finder` finds anything in the SVRL, whatever its role, and by default
    it finds failed asserts only. The arguments that steer lxml's XSLT pipeline have no effect, apart from a `phase`
    in `compile_params`. `allow_read` is new: more folders in which rules may read addresses that they compute.
    """

    ASSERTS_ONLY = etree.XPath("//svrl:failed-assert", namespaces={"svrl": SVRL_NS})
    ASSERTS_AND_REPORTS = etree.XPath("//svrl:failed-assert | //svrl:successful-report", namespaces={"svrl": SVRL_NS})

    # As in lxml, a subclass may replace these.
    _validation_errors: Callable[[Any], Any] = ASSERTS_ONLY
    _domain = _lxml.ErrorDomains.SCHEMATRONV
    _level = _lxml.ErrorLevels.ERROR
    _error_type = _lxml.ErrorTypes.SCHEMATRONV_ASSERT

    def __init__(
        self,
        etree: _trees.Tree | None = None,
        file: StrPath | IO[Any] | None = None,
        include: bool = True,
        expand: bool = True,
        include_params: Mapping[str, object] | None = None,
        expand_params: Mapping[str, object] | None = None,
        compile_params: Mapping[str, object] | None = None,
        store_schematron: bool = False,
        store_xslt: bool = False,
        store_report: bool = False,
        phase: str | None = None,
        error_finder: Callable[[Any], Any] = ASSERTS_ONLY,
        validate_schema: bool = True,
        *,
        allow_read: StrPath | Iterable[StrPath] = (),
    ) -> None:
        super().__init__()
        if etree is None and file is None:
            raise ValueError("give a schema, as a tree or as a file")
        chosen = (compile_params or {}).get("phase") if phase is None else phase
        options = Options(phase=_text(chosen), allow_read=allow_read, full_svrl=True)
        try:
            self._rules = _load(etree, file, options)
        except RulesError as error:
            has_code = any(problem.code for problem in error.problems)
            raise (_ExpressionError if has_code else _lxml.SchematronParseError)(str(error)) from error
        if error_finder is not self.ASSERTS_ONLY:
            self._validation_errors = error_finder
        self._stores_report = store_report
        self._report: _Document | None = None
        self._expanded = _parse(self._rules._ready().expanded()[0].encode()) if store_schematron else None

    def __call__(self, etree: _trees.Tree) -> bool:
        """Whether the document is valid. Raises `XSLTApplyError` if it could not be fully checked."""
        self._clear_error_log()
        self._report = None
        root = _trees.root_of(etree)
        report = self._rules.validate(_trees.serialize(root), name=_trees.path_of(root) or "<tree>")
        if report.errors:
            raise _lxml.XSLTApplyError("\n".join(map(str, report.errors)))
        for gap in report.gaps:
            # lxml's users expect rules to be taken from a grammar, and many a document to match none of them.
            if gap.kind not in ("unused-grammar", "no-rule-fired"):
                warnings.warn(str(gap), GapWarning, stacklevel=2)
        svrl = _without_indentation(_parse(report.svrl("skeleton").encode()))
        if self._stores_report:
            self._report = _AS_RESULT(svrl)
        found = self._validation_errors(svrl)
        kind = self._domain, self._error_type, self._level
        url = root.getroottree().docinfo.URL or "<file>"
        for element in found or ():
            self._append_log_message(*kind, 0, _lxml.tostring(element, encoding="unicode"), url)
        return not found

    @property
    def validation_report(self) -> _Document | None:
        """The SVRL of the last document, with `store_report`."""
        return self._report

    @property
    def schematron(self) -> _Document | None:
        """The schema with its includes and abstractions resolved, with `store_schematron`."""
        return self._expanded

    @property
    def validator_xslt(self) -> None:
        """Always None, since no stylesheet is made."""
        return None
