"""Rules and reports, as a script uses them."""

import multiprocessing
import os
import pickle
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest
from lxml import etree

import obelus
from obelus import Rules

SCHEMA = "rules/prices.sch"
needs_posix = pytest.mark.skipif(os.name != "posix", reason="needs pipes, signals and fork")


def ids(report):
    return [finding.id for finding in report.findings]


def test_reports_agree_with_the_command(checked):
    reports = Rules.load(SCHEMA).validate_many((file["path"] for file in checked), threads=2)
    assert [report.status for report in reports] == ["invalid", "error", "valid", "error"]
    keys = "kind", "id", "severity", "message", "line", "column", "location", "test"
    for report, file in zip(reports, checked, strict=True):
        assert (report.name, report.status, len(report.errors)) == (file["path"], file["status"], len(file["errors"]))
        found = [[getattr(finding, key) for key in keys] for finding in report.findings]
        assert found == [[finding[key] for key in keys] for finding in file["findings"]]


def test_every_kind_of_document(shop):
    rules, path = Rules.load(SCHEMA), Path("docs/bad.xml")
    tree = etree.parse(path)
    for document in path, str(path), path.read_bytes(), path.read_text("utf-8").encode("utf-16"), tree, tree.getroot():
        report = rules.validate(document)
        assert [(each.message, each.line) for each in report.findings] == [("Unknown: €", 2), ("Too dear", 2)]
        assert not report.valid and not report
    assert rules.validate(b"<list/>", name="a.xml").name == "a.xml"


def test_a_tree_keeps_its_source_lines(shop):
    root = etree.XML("<!DOCTYPE list SYSTEM 'absent.dtd'>\n\n<list\n><a/>\n<price>1</price>tail</list>")
    etree.SubElement(root, "price").text = "1"
    rules = Rules.load(SCHEMA)
    report = rules.validate(root)
    assert ([finding.line for finding in report.findings], report.errors, report.warnings) == ([5, 0], [], [])
    assert [(each.location, each.line) for each in rules.validate(root[1]).findings] == [("/Q{}price[1]", 5)]


@pytest.mark.parametrize("path", ["docs/cut.xml", "docs/more/word.xml", "absent.xml", "docs"])
def test_what_was_not_checked_is_not_valid(shop, path):
    report = Rules.load(SCHEMA).validate(path)
    assert (report.valid, report.status) == (False, "error")
    with pytest.raises(obelus.NotCheckedError) as raised:
        report.raise_for_errors()
    assert list(pickle.loads(pickle.dumps(raised.value)).problems) == report.errors


def test_options(shop):
    def found(**options):
        return ids(Rules.load(SCHEMA, **options).validate("docs/bad.xml"))

    assert found(phase="none") == []
    assert found(params={"most": "20"}) == found(select="kn*") == found(ignore=["dear"]) == ["known"]
    change = b"<change xmlns='http://www.tei-c.org/ns/1.0' who='team:A' when='2020'/>"
    assert "keinen Text" in Rules.load("tei-change", SCHEMA, language="de").validate(change).findings[0].message


def test_documents_are_untrusted_by_default(shop):
    Path("docs/one.txt").write_text("1")
    Path("docs/a.xml").write_text("<!DOCTYPE price [<!ENTITY e SYSTEM 'one.txt'>]><price in='EUR'>&e;</price>")
    assert "untrusted" in Rules.load(SCHEMA).validate("docs/a.xml").errors[0].message
    assert Rules.load(SCHEMA, trusted=True).validate("docs/a.xml").valid


def test_a_relative_path_follows_the_working_folder(shop):
    rules = Rules.load(SCHEMA, trusted=True)
    Path("one.txt").write_text("11")
    os.chdir("docs")
    Path("one.txt").write_text("1")
    Path("a.xml").write_text("<!DOCTYPE price [<!ENTITY e SYSTEM 'one.txt'>]><price in='EUR'>&e;</price>")
    for report in rules.validate("a.xml"), rules.validate(Path("a.xml").read_bytes()):
        assert (report.valid, report.findings) == (True, [])


def test_text_is_taken_as_decoded(shop):
    text = '<?xml version="1.0" encoding="ISO-8859-1"?>' + Path(SCHEMA).read_text().replace("true()", "@a = 'é'")
    rules = Rules.from_text(text, "rules/other.sch")
    assert rules.validate("<absent a='é'/>".encode()).valid
    assert ids(rules.validate("docs/bad.xml")) == ["known", "dear"]


def test_svrl(shop):
    def names(report, *dialect):
        return [etree.QName(element).localname for element in etree.fromstring(report.svrl(*dialect))]

    rules = Rules.load(SCHEMA)
    assert {"failed-assert", "successful-report"} <= set(names(rules.validate("docs/bad.xml"), "skeleton"))
    assert "fired-rule" not in names(rules.validate("docs/good.xml"))
    assert "fired-rule" in names(Rules.load(SCHEMA, full_svrl=True).validate("docs/good.xml"))


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda _: Rules.load("tei-chnage"), obelus.RulesError, "did you mean `tei-change`"),
        (lambda _: Rules.load("docs/cut.xml"), obelus.RulesError, r"docs.cut\.xml:2:"),
        (lambda _: Rules.load(SCHEMA, phase="nine"), obelus.RulesError, "no phase `nine`"),
        (lambda _: Rules.load(SCHEMA, fase="none"), TypeError, "no option 'fase'"),
        (lambda _: Rules.load(SCHEMA, params={"most": 5}), TypeError, "'most' must be a str"),
        (lambda _: Rules.load(SCHEMA, timeout=-1), ValueError, "timeout"),
        (lambda _: Rules.load("<schema/>"), ValueError, "from_text"),
        (lambda rules: rules.validate("<list/>"), ValueError, "a str is a path"),
        (lambda rules: rules.validate(None), TypeError, "not NoneType"),
        (lambda rules: rules.validate(etree.ElementTree()), ValueError, "no root"),
        (lambda rules: rules.validate_many("docs/*.xml"), TypeError, "many paths"),
        (lambda rules: rules.validate_many([], threads=0), ValueError, "at least 1"),
        (lambda rules: rules.validate(b"<a/>").svrl("jing"), ValueError, "dialect"),
    ],
)
def test_mistakes_are_explained(shop, call, error, words):
    rules = Rules.load(SCHEMA)
    with pytest.raises(error, match=words):
        call(rules)


@pytest.mark.parametrize("method", [name for name in multiprocessing.get_all_start_methods() if name != "forkserver"])
def test_rules_and_reports_travel_without_the_files(shop, method):
    rules = Rules.load(SCHEMA, params={"most": "0"})
    shutil.rmtree("rules")
    os.chdir("docs")
    here = rules.validate("good.xml")
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        there = pool.submit(rules.validate, "good.xml").result(120)
    assert (there.valid, ids(there)) == (True, ["dear"])
    assert (there.findings, there.svrl(), there.svrl("skeleton")) == (here.findings, here.svrl(), here.svrl("skeleton"))


def test_a_process_compiles_what_it_is_sent_once(shop, monkeypatch):
    Path("rules/pack.yaml").write_text("{name: shop, include: [tei-change, prices.sch]}")
    sent = pickle.dumps(Rules.load("rules"))
    shutil.rmtree("rules")
    calls, compile_rules = [], obelus._rules._compile
    monkeypatch.setattr(obelus._rules, "_compile", lambda *arguments: calls.append(1) or compile_rules(*arguments))
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda _: ids(pickle.loads(sent).validate("docs/bad.xml")), range(8)))
    assert (found, calls) == ([["known", "dear"]] * 8, [1])


def run_beside_a_pipe(script):
    """In a process of its own, since a failure would be a deadlock."""
    os.mkfifo("pipe.xml")
    start = "import obelus, os, signal, threading\nrules = obelus.Rules.load('tei-change')\n"
    return subprocess.run([sys.executable, "-c", start + script], capture_output=True, text=True, timeout=120)


@needs_posix
@pytest.mark.parametrize("call", ["validate('pipe.xml')", "validate_many(['pipe.xml'])[0]"])
def test_other_threads_run_meanwhile(shop, call):
    # The pipe opens for writing only once the validation has begun to read it.
    run = run_beside_a_pipe(f"""
def feed():
    with open('pipe.xml', 'w') as pipe:
        pipe.write('<a/>')
threading.Thread(target=feed).start()
print(rules.{call}.status)""")
    assert run.stdout == "valid\n", run.stderr


@needs_posix
def test_a_batch_can_be_interrupted(shop):
    # The batch cannot end until the handler has run.
    run = run_beside_a_pipe("""
def interrupt():
    global pipe
    pipe = open('pipe.xml', 'w')
    os.kill(os.getpid(), signal.SIGINT)
def handle(*_):
    pipe.close()
    raise KeyboardInterrupt
signal.signal(signal.SIGINT, handle)
threading.Thread(target=interrupt).start()
rules.validate_many(['pipe.xml', 'docs/good.xml'], threads=1)""")
    assert run.returncode == -signal.SIGINT, run.stderr


def test_the_command_has_the_exit_statuses(shop, command):
    statuses = [command("check", "-r", SCHEMA, f"docs/{name}.xml").returncode for name in ("good", "bad", "cut")]
    assert statuses == [0, 1, 2]
    assert command("--version").stdout == f"obelus {obelus.__version__}\n"


def test_an_odd_inherits_the_rules_of_its_source(tmp_path: Path) -> None:
    tei = "xmlns='http://www.tei-c.org/ns/1.0'"
    rule = "<assert xmlns='http://purl.oclc.org/dsdl/schematron' test='@n'>No number</assert>"
    constraint = f"<constraintSpec ident='n' scheme='schematron'><constraint>{rule}</constraint></constraintSpec>"
    (tmp_path / "p5.xml").write_text(f"<TEI {tei}><elementSpec ident='p' module='m'>{constraint}</elementSpec></TEI>")
    (tmp_path / "a.odd").write_text(f"<schemaSpec {tei} ident='a'><moduleRef key='m'/></schemaSpec>")
    rules = Rules.load(tmp_path / "a.odd", odd_source=tmp_path / "p5.xml")
    assert [finding.message for finding in rules.validate(f"<p {tei}/>".encode()).findings] == ["No number"]
