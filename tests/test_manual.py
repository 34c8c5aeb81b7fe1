"""The manual's commands. Its Python examples are doctests."""

import re
import shlex
from pathlib import Path

import pytest
from support import run

import rmtsym as rs

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TEXT = "\n".join(page.read_text() for page in PAGES)


@pytest.mark.parametrize(
    ("command", "shown"), re.findall(r"```console\n\$ rmtsym (.*)\n((?:.*\n)*?)```", TEXT), ids=lambda text: text[:20]
)
def test_a_command_prints_what_is_shown(command, shown, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert run(*shlex.split(command)).stdout.split() == shown.split()


@pytest.mark.parametrize("command", re.findall(r"^    rmtsym (.*--output.*)", TEXT, re.MULTILINE))
def test_a_command_writes_its_file(command, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    words = shlex.split(command)
    assert run(*words).exit_code == 0
    assert Path(words[words.index("--output") + 1]).stat().st_size


def test_the_example_of_claims_holds(tmp_path):
    (tmp_path / "claims.toml").write_text(re.search(r"```toml\n(.*?)```", TEXT, re.DOTALL)[1])
    assert run("check", tmp_path / "claims.toml").exit_code == 0


def test_links_lead_somewhere():
    links = [page.parent / link for page in PAGES for link in re.findall(r"\]\(([\w./]+)\)", page.read_text())]
    assert links
    assert [link for link in links if not link.exists()] == []


def test_every_public_name_is_listed():
    page = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in rs.__all__ if f"`{name}`" not in page and name != "__version__"] == []


def test_the_version_is_the_same_everywhere():
    assert f"\nversion: {rs.__version__}\n" in (ROOT / "CITATION.cff").read_text()
    assert re.search(r"## (.*)", (ROOT / "CHANGELOG.md").read_text())[1] == rs.__version__


def test_the_rendered_formula_is_the_derived_one():
    shown = re.search(r"```math\n(.*?)```", PAGES[0].read_text(), re.DOTALL)[1]
    assert set(shown.splitlines()) <= set(run("derive", "x - log(x) - 1", "--latex").stdout.splitlines())
