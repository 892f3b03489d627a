"""The docs' commands and snippets run, their links lead somewhere, and the generated pages are current.

The blocks of a page run in order in one folder. A YAML block whose first line is `# name.yaml` is saved so.
"""

import json
import re
import runpy
import shlex
import shutil

import jsonschema
import pytest
import typer
from ruamel.yaml import YAML
from samples import CASES, ROOT, command_line, public_data

import nivogram
from nivogram import cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SCHEMA = json.loads((ROOT / "docs" / "site.schema.json").read_bytes())
#: Files that a page takes for granted.
PUBLIC = {
    "Net1.inp": "networks/Net1.inp",
    "Example3.inp": "sewer/Example3.inp",
    "test.csv": "pumptest/oude_korendijk.csv",
}


def needs_a_server(words):
    """These are only parsed here. Their own tests run them, on servers that they start."""
    return words[0] in ("serve", "backup") or "--url" in words or "--cluster" in words or words == ["demo"]


def run_commands(text):
    for line in text.replace("\\\n", " ").splitlines():
        line = re.sub(r"^(\w+=\S+ )+", "", line)
        if line.startswith("nivogram "):
            words = shlex.split(line, comments=True)[1:]
            if needs_a_server(words):
                typer.main.get_command(cli.build()).commands[words[0]].make_context(words[0], words[1:])
            else:
                done = command_line(*words)
                assert done.returncode == 0, f"{line}\n{done.stderr}"


def run_site(text, folder):
    jsonschema.validate(json.loads(json.dumps(YAML(typ="safe", pure=True).load(text), default=str)), SCHEMA)
    named = re.match(r"# (\S+\.yaml)", text)
    if named or re.search("^format:", text, re.MULTILINE):
        (path := folder / (named[1] if named else "snippet.yaml")).write_text(text, encoding="utf-8")
        nivogram.load(path)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if page.name != "calculators.md"], ids=lambda page: page.name
)
def test_every_command_and_snippet_of_a_page_runs(page, tmp_path, monkeypatch):
    """The calculators' examples have a test of their own."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(CASES, tmp_path / "tests" / "cases")
    shutil.copytree(ROOT / "app" / "examples", tmp_path / "app" / "examples")
    for language, text in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S):
        for name in PUBLIC:
            if re.search(rf"\s{name}", text):
                shutil.copyfile(public_data(PUBLIC[name]), name)
        if language == "python":
            exec(text, {"__name__": "__main__"})
        elif language == "yaml":
            run_site(text, tmp_path)
        else:
            run_commands(text)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_of_the_project(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_reference_and_the_schema_are_current():
    for path, text in runpy.run_path(str(ROOT / "docs" / "write_site_reference.py"))["files"]().items():
        assert path.read_text(encoding="utf-8") == text, "Run `python docs/write_site_reference.py`."


def test_the_schema_takes_every_case_and_refuses_a_wrong_key():
    for path in [*CASES.glob("*.yaml"), *(ROOT / "app" / "examples").glob("*.yaml")]:
        jsonschema.validate(
            json.loads(json.dumps(YAML(typ="safe", pure=True).load(path), default=str)), SCHEMA
        )
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"format": 1, "tanks": {"R": {"aera": "5 m2"}}}, SCHEMA)
