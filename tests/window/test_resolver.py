"""The queue, and conflicts over names and places."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from guisync.model.changes import Choice
from tests.support import conflicts


def texts_in(widget):
    return [label.text() for label in widget.findChildren(QLabel)]


@pytest.mark.parametrize(("situation", "both"), conflicts.OF_PLACES)
@pytest.mark.parametrize("choice", [Choice.A, Choice.B, Choice.BOTH])
def test_each_choice_leads_to_what_its_card_shows(user, pair, situation, both, choice):
    situation(pair)
    expected = {Choice.A: pair.a.tree(), Choice.B: pair.b.tree(), Choice.BOTH: both}[choice]
    user.start(pair)
    user.click("Settle 1 conflict")
    view = user.page.resolver.body
    if situation is conflicts.renamed_and_deleted and choice is Choice.BOTH:
        assert choice not in view.buttons
        return
    shown = texts_in(view.outcomes[choice])
    user.click("", within=view.outcomes[choice])
    assert user.notice == "Every conflict has a choice. Sync carries them out."
    user.click("Sync")
    assert pair.agreed_tree() == expected
    assert all(
        any(f"{path}/".startswith(f"{s}/") for s in shown) for path in expected.keys() - {"k"}
    )


@pytest.mark.parametrize(
    ("situation", "entry", "expected"),
    [
        (conflicts.different_names, "Give it", {"to/third": "one"}),
        (conflicts.two_layouts, "Give it", {"to/third": "one"}),
        (conflicts.renamed_and_deleted, "Give it", {"to/third/f": "one", "k": "k"}),
        (
            conflicts.file_and_folder,
            "Keep both, and rename the one in Laptop",
            {"to/third": "file", "x/f": "inner"},
        ),
        (
            conflicts.one_name,
            "Keep both, and rename the one in USB",
            {"x": "one", "to/third": "two"},
        ),
        (
            conflicts.both_edited,
            "Keep both, and rename the one in USB",
            {"notes.txt": "older, longer", "to/third": "newer"},
        ),
    ],
)
def test_a_third_name(user, pair, situation, entry, expected):
    situation(pair)
    user.start(pair)
    user.click("Settle 1 conflict")
    user.click("Other choices")
    user.pick(entry)
    user.type(user.dialog.field, "to/third")
    user.click("Change", within=user.dialog)
    user.click("Sync")
    assert pair.agreed_tree() == expected
    assert pair.steps() == pair.conflicts() == []


def test_the_queue_tells_suggests_and_does_the_same_for_all(user, pair):
    pair.start({"1": "one", "2": "two", "3": "six", "4": "ten"})
    for name in "123":
        pair.a.rename(name, f"{name} left")
        pair.b.rename(name, f"{name} right")
    pair.a.rename("4", "4 kept")
    pair.b.delete("4")
    user.start(pair)
    user.select("2 left")
    user.press(Qt.Key.Key_Return)
    resolver = user.page.resolver
    assert resolver.queue.position.text() == "2 of 4 · 4 open"
    user.click("Previous")
    assert [story.text() for story in resolver.stories] == [
        f"In {side} it was renamed from “1”." for side in ("Laptop", "USB")
    ]
    user.click("Do the same for all like this (2 more)")
    user.click("Use the name in USB")
    assert resolver.queue.position.text() == "4 of 4 · 1 open"
    assert resolver.bar.advice.text().startswith("Suggested: Keep it, as in Laptop")
    user.click("Plan")
    user.press(Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert "Settle 4 conflicts" in user.buttons()
    user.press(Qt.Key.Key_Y, Qt.KeyboardModifier.ControlModifier)
    user.click("Sync")
    assert set(pair.a.tree()) == {"1 right", "2 right", "3 right", "4 kept"}
