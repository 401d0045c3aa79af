"""Validates XML against ISO Schematron schemas and rule packs.

Load `Rules` once, then check any number of documents from any number of threads. Each gives a `Report`.
A `Project` checks a folder as the command does.
"""

from ._native import VERSION as _VERSION
from ._project import Lint, Project, Results, Revision, Trial
from ._report import Error, Finding, Fix, Gap, NotCheckedError, Problem, Report, RulesError, UserEntry
from ._rules import Options, Rules

__all__ = [
    "Error",
    "Finding",
    "Fix",
    "Gap",
    "Lint",
    "NotCheckedError",
    "Options",
    "Problem",
    "Project",
    "Report",
    "Results",
    "Revision",
    "Rules",
    "RulesError",
    "Trial",
    "UserEntry",
]
__version__: str = _VERSION
