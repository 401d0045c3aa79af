"""The stand-in beside lxml's own class."""

import inspect
import io
import json
import os
from pathlib import Path

import lxml.isoschematron
import pytest
from lxml import etree
from lxml.isoschematron import Schematron as Original

import obelus.isoschematron as own
from obelus.isoschematron import SCHEMATRON_NS, Schematron

CORPUS = Path(os.environ.get("OBELUS_SHARED", Path(__file__).parents[4] / "shared"), "corpus/buildingsync").absolute()
both = pytest.mark.parametrize("kind", [Original, Schematron])


def schema(content, binding="xslt"):
    start = f'<schema xmlns="{SCHEMATRON_NS}" queryBinding="{binding}"><ns prefix="x" uri="urn:x"/>'
    return etree.XML(f"{start}{content}</schema>")


SCHEMA = schema("""
    <phase id="late"><active pattern="second"/></phase>
    <pattern id="first">
      <rule context="b | x:c">
        <assert test="@n" id="n" role="warning" diagnostics="why">No n on <name/></assert>
        <report test="@m">Has <value-of select="@m"/></report>
      </rule>
    </pattern>
    <pattern id="second" is-a="filled"><param name="what" value="d"/></pattern>
    <pattern id="filled" abstract="true"><rule context="$what"><assert test="text()">Empty</assert></rule></pattern>
    <diagnostics><diagnostic id="why">Because</diagnostic></diagnostics>""")
DOCUMENTS = ["<a/>", "<b n='1' m='é'/>", "<a><b/><d/><b m='2'/><c xmlns='urn:x'/></a>"]


def outline(element):
    return element.tag, dict(element.attrib), (element.text or "").strip(), [outline(child) for child in element]


def entries(log):
    fields = "domain_name", "type_name", "level_name", "filename", "line", "column"
    return [([getattr(entry, field) for field in fields], outline(etree.XML(entry.message))) for entry in log]


def test_the_arguments_are_the_same():
    theirs = list(inspect.signature(Original.__init__).parameters)
    assert list(inspect.signature(Schematron.__init__).parameters)[: len(theirs)] == theirs


@pytest.mark.parametrize(
    ("arguments", "counts"),
    [
        ({}, [0, 0, 4]),
        ({"phase": "late"}, [0, 0, 1]),
        ({"compile_params": {"phase": "late"}}, [0, 0, 1]),
        ({"compile_params": {"phase": "late"}, "phase": "#ALL"}, [0, 0, 4]),
        ({"error_finder": Schematron.ASSERTS_AND_REPORTS}, [0, 1, 5]),
        ({"error_finder": Original.ASSERTS_AND_REPORTS}, [0, 1, 5]),
        ({"error_finder": lambda svrl: svrl.xpath("/*/*[@role = 'warning']")}, [0, 0, 3]),
    ],
)
def test_verdicts_and_logs_are_the_same(arguments, counts):
    ours, theirs = Schematron(SCHEMA, **arguments), Original(SCHEMA, **arguments)
    for text, count in reversed(list(zip(DOCUMENTS, counts, strict=True))):
        for document in etree.XML(text), etree.parse(io.StringIO(text), base_url="a.xml"):
            assert ours(document) is ours.validate(document) is theirs(document) is (count == 0)
            assert len(ours.error_log) == count
            assert entries(ours.error_log) == entries(theirs.error_log)


@both
def test_assertions(kind):
    validator = kind(SCHEMA)
    validator.assertValid(etree.XML("<a/>"))
    with pytest.raises(etree.DocumentInvalid, match="No n on b") as raised:
        validator.assertValid(etree.XML("<b/>"))
    assert len(raised.value.error_log) == 1
    with pytest.raises(AssertionError, match="No n on b"):
        validator.assert_(etree.XML("<b/>"))
    assert validator(etree.XML("<b><a/>tail</b>")[0])
    assert validator.validation_report is validator.schematron is validator.validator_xslt is None


@both
def test_what_is_stored(kind):
    validator = kind(SCHEMA, store_report=True, store_schematron=True)
    assert validator.validation_report is None
    validator(etree.XML("<b m='1'/>"))
    names = [etree.QName(element).localname for element in validator.validation_report.xpath("/*/*")]
    assert names[1:] == ["active-pattern", "fired-rule", "failed-assert", "successful-report", "active-pattern"]
    assert "<svrl:text>Has 1</svrl:text>" in str(validator.validation_report)
    assert validator.schematron.xpath("//*[@id = 'second']/*/@context") == ["d"]


@both
def test_files_and_includes(kind, tmp_path):
    rule = f'<rule xmlns="{SCHEMATRON_NS}" context="a"><assert test="@n">No n</assert></rule>'
    (tmp_path / "rule.sch").write_text(rule)
    path = tmp_path / "main.sch"
    path.write_bytes(etree.tostring(schema('<pattern><include href="rule.sch"/></pattern>')))
    with path.open("rb") as file:
        validators = [kind(file=path), kind(file=str(path)), kind(file=file), kind(etree.parse(path))]
    for validator in validators:
        assert [validator(etree.XML(text)) for text in ("<a n='1'/>", "<a/>")] == [True, False]


@both
def test_rules_inside_a_grammar(kind):
    grammar = f"""<element name="a" xmlns="http://relaxng.org/ns/structure/1.0" xmlns:s="{SCHEMATRON_NS}">
        <s:pattern><s:rule context="a"><s:assert test="@n">No n</s:assert></s:rule></s:pattern><empty/></element>"""
    validator = kind(etree.XML(grammar))
    assert [validator(etree.XML(text)) for text in ("<a n='1'/>", "<a/>")] == [True, False]


def asserting(test, binding="xslt"):
    return schema(f'<pattern><rule context="a"><assert test="{test}">No</assert></rule></pattern>', binding)


@both
@pytest.mark.parametrize(
    ("call", "error"),
    [
        (lambda kind: kind(), ValueError),
        (lambda kind: kind(etree.XML("<a/>")), etree.SchematronParseError),
        (lambda kind: kind("rules.sch"), etree.SchematronParseError),
        (lambda kind: kind(file="absent.sch"), etree.SchematronParseError),
        (lambda kind: kind(asserting("@@")), etree.XSLTParseError),
        (lambda kind: kind(asserting("count('a' | 1)"))(etree.XML("<a/>")), etree.XSLTError),
        (lambda kind: kind(SCHEMA)("<a/>"), TypeError),
    ],
)
def test_mistakes_raise_the_same(kind, call, error):
    with pytest.raises(error):
        call(kind)


def test_later_xpath_and_its_errors():
    validator = Schematron(asserting("every $n in tokenize(.) ! xs:integer(.) satisfies $n gt 0", "xslt3"))
    assert [validator(etree.XML(text)) for text in ("<a>1 2</a>", "<a>1 0</a>")] == [True, False]
    with pytest.raises(etree.XSLTApplyError, match="FORG0001"):
        validator(etree.XML("<a>one</a>"))


def test_an_unknown_phase_does_not_pass_everything():
    with pytest.raises(etree.SchematronParseError, match="did you mean `late`"):
        Schematron(SCHEMA, phase="lane")


@pytest.mark.skipif(not CORPUS.is_dir(), reason="the corpus is not here")
def test_agreement_on_buildingsync():
    entry = CORPUS / json.loads((CORPUS / "pack.json").read_text())["entry"]
    ours, theirs = Schematron(file=entry), Original(file=entry)
    verdicts = set()
    for path in sorted(CORPUS.glob("*/*.xml")):
        document = etree.parse(path)
        assert (ours(document), len(ours.error_log)) == (theirs(document), len(theirs.error_log)), path
        verdicts.add(not ours.error_log)
    assert verdicts == {True, False}


def test_it_has_the_exports_of_lxml_and_takes_its_parameters():
    assert set(lxml.isoschematron.__all__) <= set(own.__all__)
    assert all(getattr(own, name) is not None for name in own.__all__)
    rule = '<rule context="a"><assert test="{}"/></rule>'
    rules = schema(
        f'<phase id="p"><active pattern="one"/></phase><pattern id="one">{rule.format("1")}</pattern>'
        f"<pattern>{rule.format('0')}</pattern>"
    )
    assert Schematron(rules, compile_params=own.stylesheet_params(phase="p")).validate(etree.XML("<a/>"))


@both
def test_a_subclass_chooses_the_errors_and_numbers_are_those_of_xpath_1(kind):
    class Strict(kind):
        _validation_errors = kind.ASSERTS_AND_REPORTS

    rules = schema("""<pattern><rule context="a"><report test="string(1250000) = '1250000'"/></rule></pattern>""")
    assert kind(rules).validate(etree.XML("<a/>"))
    assert not Strict(rules).validate(etree.XML("<a/>"))


def test_a_gap_is_a_warning():
    rules = schema('<pattern><rule context="a"><extends rule="absent"/><assert test="1"/></rule></pattern>')
    with pytest.warns(own.GapWarning, match="absent"):
        assert Schematron(rules).validate(etree.XML("<a/>"))
