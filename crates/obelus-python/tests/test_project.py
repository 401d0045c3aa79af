"""`Project` does what the command does."""

import json
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import obelus

RELEASES = sorted((Path(__file__).parents[3] / "tests/released").iterdir())


@pytest.fixture
def project(shop):
    (shop / "obelus.yaml").write_text("rules: [rules/prices.sch]\nexclude: [rules/]")
    return obelus.Project(".")


def test_it_gives_the_findings_of_the_command(project, command):
    files = json.loads(command("check", "-f", "json").stdout)["files"]
    results = project.check()
    assert [(report.name, report.status) for report in results] == [(file["path"], file["status"]) for file in files]
    keys = ["file", "line", "column", "end_line", "end_column", "id", "message"]
    expected = [[finding[key] for key in keys] for file in files for finding in file["findings"]]
    assert [[getattr(finding, key) for key in keys] for finding in results.findings] == expected != []
    assert (results.status, bool(results)) == ("error", False)


def test_paths_start_from_its_folder(project, shop, monkeypatch):
    monkeypatch.chdir(shop.parent)
    assert obelus.Project(shop, rules="rules/prices.sch").check("docs/good.xml", ["docs/bad.xml"]).status == "invalid"
    assert obelus.Project(shop, fail_on="never").check("docs/bad.xml").valid


def test_it_sees_unsaved_text_and_what_it_is_told(project, shop):
    assert project.check("docs/good.xml").valid
    project.set_unsaved("docs/good.xml", "<price in='USD'>1</price>")
    assert [finding.id for finding in project.check("docs/good.xml").findings] == ["known"]
    (shop / "rules/codes.xml").write_text("<code>USD</code>")
    project.changed("rules/codes.xml")
    assert project.check("docs/good.xml").valid


def test_a_baseline_is_written_and_applied(project):
    assert project.write_baseline("known.json", "docs/bad.xml").valid
    assert "hides 2 known" in obelus.Project(baseline="known.json").check("docs/bad.xml").summary


def test_a_gap_fails_only_a_strict_check(project, shop):
    (shop / "docs/good.xml").write_text("<!DOCTYPE price SYSTEM 'gone.dtd'><price in='EUR'>1</price>")
    results = project.check("docs/good.xml")
    assert results.valid and [(gap.kind, gap.line) for gap in results.gaps] == [("missing-dtd", 1)]
    with pytest.raises(obelus.NotCheckedError):
        obelus.Rules.load("rules/prices.sch", strict=True).validate("docs/good.xml").raise_for_errors()


def test_another_thread_can_cancel_a_check(project):
    test = "every $i in 1 to 8000000, $j in 1 to 8000000 satisfies $i + $j + . gt 0"
    project.set_unsaved("obelus.yaml", "rules: [slow.yaml]")
    project.set_unsaved("slow.yaml", f"{{name: slow, rules: [{{id: a, context: price, assert: '{test}'}}]}}")
    done = threading.Event()

    def cancel():
        while not done.wait(0.05):
            project.cancel()

    threading.Thread(target=cancel).start()
    try:
        with pytest.raises(obelus.RulesError, match="cancelled"):
            project.check("docs/good.xml")
    finally:
        done.set()


def test_it_lints_tests_and_evaluates(project):
    assert ("constant-test", "warning") in [(lint.kind, lint.severity) for lint in project.lint("rules/prices.sch")]
    trial = project.test("tei-change")
    assert trial and len(trial.reports) == 4
    assert project.xpath("//price/string(@in)", "docs/bad.xml") == ["€"]
    with pytest.raises(obelus.RulesError, match="XPST0003"):
        project.xpath("1 +")


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_a_script_written_against_a_release_still_passes(release):
    subprocess.run([sys.executable, release / "script.py"], cwd=release / "project", check=True, timeout=120)


def test_it_applies_fixes(tmp_path):
    letter = tmp_path / "a.xml"
    letter.write_bytes(before := b"<change xmlns='http://www.tei-c.org/ns/1.0' who='#AB'>Proofs</change>\r\n")
    project = obelus.Project(tmp_path, rules="tei-change")
    fixes = [fix for finding in project.check().findings for fix in finding.fixes]
    assert [(fix.id, [entry.name for entry in fix.entries]) for fix in fixes] == [
        ("team-pointers", []),
        ("add-when", ["when"]),
    ]

    (dry,) = project.fix(apply="*", write=False)
    assert (dry.applied, dry.is_written, letter.read_bytes()) == ({"team-pointers": 1}, False, before)
    assert "needs a value for `when`" in str(dry.problems[0]) and "+<change" in dry.diff

    (done,) = project.fix("a.xml", apply=["team-*", "add-when"], entries={"when": "2024"})
    assert done.is_written and done.report.valid
    assert letter.read_bytes() == done.content == before.replace(b"'#AB'", b"'team:AB' when=\"2024\"")
    with pytest.raises(obelus.RulesError, match="no fix has an id"):
        project.fix(apply="absent")
