"""The manual against the product: its links, commands, settings and metrics."""

import re
import shlex
import textwrap
from pathlib import Path

import pytest
import typer
import yaml

from streamcast import load_config
from streamcast.cli.app import app

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    ROOT / "benchmarks/README.md",
    *sorted(DOCS.glob("*.md")),
]
BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
PROGRAM = typer.main.get_command(app)


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def examples(language):
    for page in PAGES:
        for marked, text in BLOCK.findall(page.read_text("utf-8")):
            if marked == language:
                yield page.name, textwrap.dedent(text)


def links(page):
    return [each for each in re.findall(r"\]\(([^)]+)\)", prose(page)) if "://" not in each]


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def quoted(page):
    return set(re.findall(r"`([^`]+)`", prose(page)))


def commands(group=PROGRAM, prefix="streamcast"):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{prefix} {name}")
        else:
            yield f"{prefix} {name}", {flag for each in command.params for flag in each.opts}


def shipped_text():
    files = (
        path
        for folder in ("streamcast", "config", "deploy", "benchmarks")
        for path in (ROOT / folder).rglob("*.*")
    )
    return "\n".join(each.read_text("utf-8") for each in files if each.suffix in (".py", ".yaml", ".service"))


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for link in links(page):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert not broken


def test_the_index_lists_every_page_and_the_code_names_no_other():
    pages = {each.name for each in DOCS.glob("*.md")} - {"README.md"}
    assert pages - set(links(DOCS / "README.md")) == set()
    assert set(re.findall(r"docs/([\w-]+\.md)", shipped_text())) - pages == set()


def test_the_manual_can_be_read_in_an_evening():
    words = [len(each.read_text("utf-8").split()) for each in DOCS.glob("*.md")]
    assert len(words) <= 28
    assert sum(words) <= 25_000


def test_every_command_is_listed():
    listed = {each.split(" FILE")[0] for each in quoted(DOCS / "configuration.md")}
    assert set(dict(commands())) - listed == set()


def test_examples_use_only_flags_that_their_command_has():
    known, lines = dict(commands()), [each for page in PAGES for each in quoted(page)]
    lines += [line for _, text in examples("sh") for line in text.replace("\\\n", "").splitlines()]
    calls = [call for line in lines for call in re.findall(r"(?:^|[ /])(streamcast [a-z][^|]*)", line)]
    checked = 0
    for call in calls:
        if name := next((each for each in known if f"{call} ".startswith(f"{each} ")), None):
            used = {word for word in shlex.split(call, comments=True) if re.match(r"--?[a-z]", word)}
            assert used <= known[name] | {"--help"}, call
            checked += 1
    assert checked > 50


@pytest.mark.parametrize("name", sorted({name for name, _ in examples("yaml")} - {"security.md"}))
def test_config_examples_are_valid(name, tmp_path, monkeypatch):
    """Those of security.md name certificate files, which loading would read."""
    for variable in ("HOOK_TOKEN", "KAFKA_PASSWORD"):
        monkeypatch.setenv(variable, "secret")
    for variable in ("SLACK_URL", "MAIL_URL", "PAGERDUTY_URL"):
        monkeypatch.setenv(variable, "json://127.0.0.1/")
    monkeypatch.setenv("HTTPS_PROXY", "http://127.0.0.1:3128")
    for text in (text for page, text in examples("yaml") if page == name):
        (tmp_path / "example.yaml").write_text(text, "utf-8")
        load_config(tmp_path / "example.yaml")


def test_python_examples_run():
    texts = [text for page, text in examples("python") if page == "python.md"]
    assert texts
    for text in texts:
        exec(text, {})


def test_the_listed_rules_are_the_shipped_ones():
    groups = yaml.safe_load((ROOT / "deploy/prometheus/rules.yaml").read_text())["groups"]
    shipped = {rule["alert"] for group in groups for rule in group["rules"] if "alert" in rule}
    assert {each for each in quoted(DOCS / "prometheus.md") if each.startswith("Streamcast")} == shipped


def test_the_listed_metrics_are_the_exported_ones():
    from streamcast.web.stream_metrics import _HELP

    cells = " ".join(re.findall(r"^\| (`\w[^|]*)\|", prose(DOCS / "prometheus.md"), re.MULTILINE))
    listed = {name.removesuffix("_total") for name in re.findall(r"`(\w+)", cells)}
    exported = {*_HELP, *re.findall(r'(?:Family|Counter|Gauge)\(\s*"streamcast_(\w+)"', shipped_text())}
    assert listed == {name.removesuffix("_total") for name in exported}


def test_the_architecture_names_every_package_and_only_files_that_exist():
    named = quoted(DOCS / "architecture.md")
    package = ROOT / "streamcast"
    assert {f"{each.parent.name}/" for each in package.glob("*/__init__.py")} - named == set()
    paths = {each for each in named if re.fullmatch(r"[\w/]+(/|\.py)", each)} - {"streamcast/"}
    assert {each for each in paths if not (package / each).exists()} == set()
