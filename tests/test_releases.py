"""What a release made public stays, as docs/api.md promises."""

import json

import pytest
import surface
from support import DATA

import rmtsym as rs
from rmtsym.testing import load_table

RELEASES = [json.loads(path.read_text()) for path in sorted(DATA.glob("surface_*.json"))]
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def accepts_old_calls(old, new):
    """Whether each call that fits the old arguments means the same with the new ones."""
    positional = [argument for argument in old if argument[1] in BY_POSITION]
    added = [argument for argument in new if argument not in old]
    return (
        new[: len(positional)] == positional
        and all(argument in new for argument in old)
        and all(default is not None or kind.startswith("VAR_") for _, kind, default in added)
        # A new keyword would capture a parameter of that name from **values.
        and not (added and any(name == "values" and kind == "VAR_KEYWORD" for name, kind, _ in old))
    )


@pytest.mark.parametrize(
    ("new", "kept"),
    [
        (lambda f, model=None, *, assume=None, where=None: 0, True),
        (lambda f, where=None, model=None, *, assume=None: 0, False),
        (lambda f, model=1, *, assume=None: 0, False),
        (lambda f, model=None, *, assume=None, where: 0, False),
        (lambda f, model=None: 0, False),
    ],
)
def test_a_break_is_noticed(new, kept):
    old = surface.arguments_of(lambda f, model=None, *, assume=None: 0)
    assert accepts_old_calls(old, surface.arguments_of(new)) == kept


@pytest.mark.parametrize("release", RELEASES)
def test_names_and_arguments(release):
    now = surface.python_surface()
    assert [name for name in release["python"] if name not in now] == []
    assert [name for name, old in release["python"].items() if old and not accepts_old_calls(old, now[name])] == []


@pytest.mark.parametrize("release", RELEASES)
def test_flags(release):
    now = surface.flags()
    assert [flag for flag, shape in release["flags"].items() if now.get(flag) != shape] == []


@pytest.mark.parametrize(("command", "then"), [item for release in RELEASES for item in release["commands"].items()])
def test_json_fields_and_exit_codes(command, then):
    now = surface.answer(command)
    assert now["status"] == then["status"]
    assert set(then["fields"]) <= set(now["fields"])


@pytest.mark.parametrize("name", ["table_v1", "table_v1_0.2.0"])
def test_stored_tables_open_whole(name):
    stored = json.loads((DATA / f"{name}.json").read_text())
    assert load_table(DATA / f"{name}.json") == load_table(DATA / f"{name}.csv") == stored


@pytest.mark.parametrize(
    ("name", "verdicts"), [("claims_v1", ["proved", "rounds"]), ("claims_v1_0.2.0", ["proved"] * 5)]
)
def test_stored_claims_open_whole(name, verdicts):
    claims = rs.check_file(DATA / f"{name}.toml")
    assert [finding.verdict for entry in claims.entries for finding in entry.findings] == verdicts
