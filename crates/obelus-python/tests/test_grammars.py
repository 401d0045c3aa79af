"""Grammars: the option `grammar`, and the stand-in for lxml's class, which is compared with that class."""

import io
import pickle
from pathlib import Path
from typing import Any

import pytest
from lxml import etree

from obelus import Project, Rules, RulesError
from obelus.relaxng import RelaxNG

LIST = "element list { element item { attribute id { xsd:ID }?, xsd:int }+ }"

LIST_IN_XML = """<element name="list" xmlns="http://relaxng.org/ns/structure/1.0"
  datatypeLibrary="http://www.w3.org/2001/XMLSchema-datatypes">
  <oneOrMore><element name="item"><data type="int"/></element></oneOrMore></element>"""

TWICE = b"<list><item id='a'>1</item><item id='a'>2</item></list>"

_lxml: Any = etree
both = pytest.mark.parametrize("kind", [_lxml.RelaxNG, RelaxNG], ids=["lxml", "obelus"])


def test_a_grammar_travels_in_a_pickle_with_what_it_includes(tmp_path: Path) -> None:
    (tmp_path / "main.rnc").write_text("start = external 'list.rnc'")
    (tmp_path / "list.rnc").write_text(LIST)
    sent = pickle.dumps(Rules.load(grammar=tmp_path / "main.rnc"))
    assert Rules.load(grammar=tmp_path / "main.rnc", id_checks=False).validate(TWICE)
    for file in tmp_path.iterdir():
        file.unlink()
    [finding] = pickle.loads(sent).validate(TWICE).findings
    assert (finding.kind, finding.id, finding.column) == ("grammar", "duplicate-id", 34)
    with pytest.raises(RulesError, match=r"main\.rnc"):
        Rules.load(grammar=tmp_path / "main.rnc")


def test_auto_takes_the_grammar_that_a_trusted_document_names(tmp_path: Path) -> None:
    (tmp_path / "list.rnc").write_text(LIST)
    (tmp_path / "a.xml").write_bytes(b"<?xml-model href='list.rnc'?>" + TWICE)
    assert Rules.load(grammar="auto", trusted=True).validate(tmp_path / "a.xml").status == "invalid"
    assert Rules.load(grammar="auto").validate(tmp_path / "a.xml").status == "error"
    for grammar in ("auto", "list.rnc"):
        assert [finding.id for finding in Project(tmp_path, grammar=grammar).check().findings] == ["duplicate-id"]


@both
def test_verdicts_and_the_error_log(kind: Any) -> None:
    validator = kind(etree.XML(LIST_IN_XML))
    invalid = etree.XML("<list>\n<item>1</item>\n<other/></list>")
    assert not validator.validate(invalid)
    error = validator.error_log.last_error
    assert (error.line, error.domain_name, error.level_name) == (3, "RELAXNGV", "ERROR")
    assert "other" in error.message
    with pytest.raises(etree.DocumentInvalid, match="other"):
        validator.assertValid(invalid)
    assert validator(etree.ElementTree(etree.XML("<list><item>1</item></list>")))
    assert len(validator.error_log) == 0


@both
def test_files_and_their_faults(kind: Any, tmp_path: Path) -> None:
    (tmp_path / "list.rng").write_text(LIST_IN_XML)
    (tmp_path / "main.rng").write_text("<externalRef xmlns='http://relaxng.org/ns/structure/1.0' href='list.rng'/>")
    main = str(tmp_path / "main.rng")
    for validator in (kind(file=main), kind(etree.parse(main)), kind(file=io.BytesIO(LIST_IN_XML.encode()))):
        assert not validator(etree.XML("<list/>"))
    for arguments in ({}, {"file": str(tmp_path / "absent.rng")}, {"etree": etree.XML("<a/>")}):
        with pytest.raises(_lxml.RelaxNGParseError):
            kind(**arguments)


def test_the_compact_syntax() -> None:
    validator = RelaxNG.from_rnc_string(LIST)
    assert validator(etree.XML("<list><item>1</item></list>"))
    assert not validator(etree.XML(TWICE))
