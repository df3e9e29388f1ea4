"""A program written against a release keeps working: its commands, statuses and JSON all hold."""

import json
import shutil

import pytest

from guisync.cli.arguments import build_parser
from tests.support.folders import Folder, prose

LIST_COMMANDS = """
def commands(parser):
    (sub,) = (action for action in parser._actions if action.dest == "command")
    return {
        name: {
            word: [action.nargs, sorted(action.choices or ())]
            for action in command._actions
            for word in action.option_strings or [action.metavar]
        }
        for name, command in sub.choices.items()
    }
"""
# Keys whose values differ from run to run, or are sentences for people: only their type is held.
UNPINNED = {"started", "undone", "synced_at", "met", "uuid", "expect", "reason", "title", "advice"}


def test_every_command_and_option_is_still_there(release):
    script = """
import json
from guisync.cli.arguments import build_parser
print(json.dumps(commands(build_parser())))
"""
    scope = {}
    exec(LIST_COMMANDS, scope)
    today = scope["commands"](build_parser())
    released = json.loads(release.script(LIST_COMMANDS + script))
    assert len(released) >= 14
    for name, options in released.items():
        for option, (count, choices) in options.items():
            assert today[name][option][0] == count, (name, option)
            assert set(today[name][option][1]) >= set(choices), (name, option)


def test_the_python_api_is_still_there(release):
    import guisync

    names = release.script("import guisync; print(*guisync.__all__)").split()
    assert names
    assert set(guisync.__all__) >= set(names)


def a_pairs_life(run, top):
    """Each command's status as released, and what it printed."""
    a, b, c = (Folder(top / name) for name in "ABC")
    a.fill({"dir/f": "one", "edit": "two", "gone": "three", "both": "four", "draft": prose("x")})
    yield 0, run("sync", a, b, "--json")
    yield 0, run("sync", b, c, "--mode", "mirror", "--json")
    a.rename("dir", "moved")
    a.rename("draft", "final")
    a.fill({"edit": "edited", "both": "left", "new": "five", "final": prose("x") + "end"})
    (a / "edit").chmod(0o600)
    b.fill({"both": "right side"})
    b.delete("gone")
    yield 1, run("plan", a, b, "--rename-map")
    yield 1, (plan := run("plan", a, b, "--json"))
    (top / "plan.json").write_text(plan.out)
    yield 1, run("apply", top / "plan.json", "--json")
    yield 0, run("sync", "A", "--on-conflict", "b", "--json")
    yield 0, run("undo", a, b, "--json")
    yield 0, run("history", a, b, "--json")
    yield 0, run("history", a, b, "--run", "3", "--json")
    yield 0, run("verify", a, b, "--json")
    yield 0, run("pairs", "--json")
    yield 0, run("partners", a, b, "--json")
    (top / "map.json").write_text('{"edit": "sub/renamed", "absent": "x"}')
    yield 1, run("apply", "--renames", top / "map.json", c, "--json")
    (top / "job.prf").write_text(f"root = {a}\nroot = {c}\nperms = 0\n")
    yield 1, run("import", top / "job.prf", "--json")


def refusals(run, top):
    a, b = Folder(top / "A"), Folder(top / "B")
    a.fill({f"f{number}": str(number) for number in range(12)})
    yield 0, run("sync", a, b, "--json")
    yield 2, run("sync", "no such pair", "--json")
    yield 2, run("sync", a, a / "inside", "--json")
    yield 2, run("undo", a, b, "--run", "9", "--json")
    yield 2, run("apply", a / "f1", "--json")
    yield 3, run("sync", a, top / "missing", "--json")
    for number in range(11):
        a.delete(f"f{number}")
    yield 3, run("sync", a, b, "--json")
    yield 0, run("sync", a, b, "--allow-mass-delete", "--json")
    shutil.rmtree(b / ".guisync")
    yield 3, run("sync", a, b, "--json")
    yield 0, run("sync", a, b, "--pair-afresh", "--json")


def assert_holds(today, released, where):
    """JSON may gain keys, and lists of steps are in no promised order."""
    if isinstance(released, dict):
        for key, value in released.items():
            if key in UNPINNED:
                assert type(today[key]) is type(value), (*where, key)
            else:
                assert_holds(today[key], value, (*where, key))
    elif isinstance(released, list):
        for one, other in zip(in_order(today), in_order(released), strict=True):
            assert_holds(one, other, where)
    else:
        assert today == released, where


def in_order(entries):
    def key(entry):
        is_step = isinstance(entry, dict) and "op" in entry
        return (entry["side"], entry["path"], entry["op"]) if is_step else ()

    return sorted(entries, key=key)


@pytest.mark.parametrize("story", [a_pairs_life, refusals])
def test_statuses_and_json_are_as_released(release, guisync, tmp_path, monkeypatch, story):
    top, told = tmp_path / "story", []
    monkeypatch.setenv("GUISYNC_HOME", str(top / "home"))
    for run in (release, guisync):
        told.append(list(story(run, top)))
        shutil.rmtree(top)
    for number, ((status, released), (_, today)) in enumerate(zip(*told, strict=True)):
        assert today.status == released.status == status, (number, today.err)
        assert_holds(today.json, released.json, (number,))
