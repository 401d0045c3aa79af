"""Validates XML against ISO Schematron schemas and rule packs.

Load `Rules` once, then check any number of documents from any number of threads. Each gives a `Report`.
"""

from ._native import VERSION as _VERSION
from ._report import Error, Finding, NotCheckedError, Problem, Report, RulesError
from ._rules import Options, Rules

__all__ = ["Error", "Finding", "NotCheckedError", "Options", "Problem", "Report", "Rules", "RulesError"]
__version__: str = _VERSION
