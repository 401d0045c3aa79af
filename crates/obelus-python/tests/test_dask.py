"""The Dask helper, and the examples of the manual, on two worker processes."""

import os
import re
import shutil
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import obelus.dask
from obelus import Rules

REPOSITORY = Path(__file__).parents[3]


@pytest.fixture(scope="module")
def client():
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, processes=True, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        yield client


def test_a_cluster_finds_what_the_command_finds(client, checked):
    assert len(set(client.run(os.getpid).values()) - {os.getpid()}) == 2
    rules = Rules.load("rules/prices.sch")
    shutil.rmtree("rules")
    rows = obelus.dask.validate(rules, "docs/**/*.xml", client=client, batch_size=1)

    keys = "kind", "id", "severity", "message", "line", "column", "location"
    found = [(row.path, row.status, [getattr(row, key) for key in keys]) for row in rows if row.kind != "error"]
    assert len(found) == 3
    assert found == [
        (file["path"], file["status"], [finding[key] for key in keys])
        for file in checked
        for finding in file["findings"]
    ]
    errors = [(row.path, row.status, row.id) for row in rows if row.kind == "error"]
    assert errors == [("docs/cut.xml", "error", None), ("docs/more/word.xml", "error", "FORG0001")]
    assert [(row.file, row.line) for row in rows if row.path == "docs/cut.xml"] == [("docs/cut.xml", 2)]

    # Each of the workers can do it, and sends back a whole report.
    for report in client.run(rules.validate, os.path.abspath("docs/bad.xml")).values():
        assert "Unknown: €" in report.svrl()


def test_a_glob_that_matches_nothing_is_an_error(client, shop):
    with pytest.raises(FileNotFoundError, match="no file matches"):
        obelus.dask.validate(Rules.load("tei-change"), "dcos/*.xml")


def test_the_examples_of_the_manual_print_what_it_shows(client, tmp_path, monkeypatch, capsys):
    manual = (REPOSITORY / "docs/python.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    Path("letters").mkdir()
    for name, text in re.findall(r"`([^`]+)`:\n\n```xml\n(.*?)```", manual, re.DOTALL):
        Path(name).write_text(text, "utf-8")
    examples = re.findall(r"```python\n(.*?)```\n\n```text\n(.*?)```", manual, re.DOTALL)
    assert len(examples) == manual.count("```python") > 0
    for code, output in examples:
        exec(code.replace("tcp://scheduler:8786", client.scheduler.address), {})
        assert capsys.readouterr().out == output


def test_a_cluster_checks_a_grammar(client: Client, tmp_path: Path) -> None:
    (tmp_path / "a.rnc").write_text("element a { xsd:int }")
    (tmp_path / "a.xml").write_text("<a>x</a>")
    rules = Rules.load(grammar=tmp_path / "a.rnc")
    (tmp_path / "a.rnc").unlink()
    rows = obelus.dask.validate(rules, tmp_path / "a.xml", client=client)
    assert [(row.kind, row.id, row.column) for row in rows] == [("grammar", "invalid-value", 4)]
