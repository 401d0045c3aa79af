"""A scratch folder with rules of several files, and the installed command."""

import json
import subprocess
import sysconfig
from pathlib import Path

import pytest

FILES = {
    "rules/prices.sch": """<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt2">
        <let name="most" value="10"/>
        <phase id="none"><active pattern="empty"/></phase>
        <include href="parts/price.sch"/>
        <pattern id="empty"><rule context="absent"><assert test="true()"/></rule></pattern>
        </schema>""",
    "rules/parts/price.sch": """<pattern xmlns="http://purl.oclc.org/dsdl/schematron"><rule context="price">
        <assert id="known" test="@in = doc('../codes.xml')//code">Unknown: <value-of select="@in"/></assert>
        <report id="dear" role="warning" test="xs:integer(.) gt xs:integer($most)">Too dear</report>
        </rule></pattern>""",
    "rules/codes.xml": "<codes><code>EUR</code></codes>",
    "docs/good.xml": "<list><price in='EUR'>1</price></list>",
    "docs/bad.xml": "<list>\n  <price in='€'>11</price>\n</list>",
    "docs/cut.xml": "<list>\n<price></list>",
    "docs/more/word.xml": "<list><price in='USD'>many</price></list>",
}


@pytest.fixture
def shop(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def command():
    def run(*arguments):
        program = Path(sysconfig.get_path("scripts"), "obelus")
        return subprocess.run([program, *arguments], capture_output=True, encoding="utf-8", timeout=120)

    return run


@pytest.fixture
def checked(shop, command):
    """What `obelus check` says of each document."""
    return json.loads(command("check", "-r", "rules/prices.sch", "-f", "json", "docs").stdout)["files"]
