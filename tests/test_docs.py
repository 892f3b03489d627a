"""The docs' commands and snippets run, their links lead somewhere, and the generated pages are current.

The blocks of a page run in order in one folder. A YAML block whose first line is `# name.yaml` is saved so.
"""

import json
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack

import jsonschema
import pytest
from commands import running
from ruamel.yaml import YAML
from samples import CASES, ROOT, command_line, public_data
from servers import Influx, free_port, scripted
from twins import wait_for

import nivogram

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SCHEMA = json.loads((ROOT / "docs" / "site.schema.json").read_bytes())
#: Files that a page takes for granted.
PUBLIC = {
    "Net1.inp": "networks/Net1.inp",
    "Example3.inp": "sewer/Example3.inp",
    "test.csv": "pumptest/oude_korendijk.csv",
}


#: These install, run the tests themselves, or need Docker or root.
NOT_RUN = ("python bootstrap", "cp ", "docker ", "python3 -m", "/opt/", "useradd ", "install ", "systemctl ")


class Terminal(ExitStack):
    """Runs a page's commands. Each address in them is replaced by that of a server that is started for it."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.addresses = folder, {}
        self.servers = {
            "http://localhost:8086": self.influx,
            "http://localhost:3000": self.grafana,
            "http://127.0.0.1:8000": self.demo,
            "tcp://127.0.0.1:8786": lambda: f"tcp://127.0.0.1:{self.port}",
        }
        self.port = free_port()

    def influx(self):
        (folder := self.folder / "influx").mkdir()
        self.database = self.enter_context(Influx(folder))
        return self.database.url

    def grafana(self):
        accepted = 200, {"Content-Type": "application/json"}, {"status": "success"}
        return self.enter_context(scripted(lambda _: accepted))[0]

    def demo(self):
        http = self.enter_context(running("demo"))
        # Until its first pass is done, it has no state from which to ask what if.
        wait_for(lambda: http.post("/api/v1/what-if", json={"hours": 1}).is_success, seconds=100)
        return str(http.base_url).rstrip("/")

    def local(self, word):
        for written, start in self.servers.items():
            if written in word:
                self.addresses[written] = self.addresses.get(written) or start()
                return word.replace(written, self.addresses[written])
        assert "://" not in word, word
        return word

    def run(self, line):
        program, *words = map(self.local, shlex.split(line.removeprefix("GRAFANA_TOKEN=... "), comments=True))
        if program == "curl":
            if not shutil.which(program):
                pytest.skip("curl is not installed.")
            subprocess.run([program, "-sS", "--fail-with-body", "--noproxy", "*", *words], check=True)
        elif program == "dask":
            pytest.importorskip("distributed", reason="Dask is not installed.")
            own = ["--port", str(self.port), "--dashboard-address", "127.0.0.1:0"] * (words[0] == "scheduler")
            process = self.enter_context(subprocess.Popen([sys.executable, "-m", program, *words[:-1], *own]))
            self.callback(process.terminate)
        elif words[0] == "serve" or words == ["demo"]:
            if not (self.folder / "site.yaml").exists():
                command_line("init")
            with running(*words) as http:
                assert http.get("/healthz").status_code == 200
        else:
            done = command_line(*words)
            assert (program, done.returncode) == ("nivogram", 0), f"{line}\n{done.stderr}"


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
    monkeypatch.setenv("GRAFANA_TOKEN", "a-token")
    whole = page.read_text(encoding="utf-8")
    in_tables = "\n".join(re.findall(r"\| `(nivogram [^`]+)` \|$", whole, re.M))
    with Terminal(tmp_path) as terminal:
        for language, text in [*re.findall(r"^```(\w*)\n(.*?)^```", whole, re.M | re.S), ("sh", in_tables)]:
            for name in PUBLIC:
                if re.search(rf"\s{name}", text):
                    shutil.copyfile(public_data(PUBLIC[name]), name)
            if language == "python":
                exec(text, {"__name__": "__main__"})
            elif language == "yaml":
                run_site(text, tmp_path)
            elif language == "sql":
                assert terminal.database.query(text, "water")
            elif language == "json":
                json.loads(text)
            elif language != "text":
                for line in text.replace("\\\n", " ").splitlines():
                    if line and not line.startswith(NOT_RUN):
                        terminal.run(line)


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
