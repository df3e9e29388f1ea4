"""Settling workbooks, letters, tables and JSON by clicks."""

import pytest
from PySide6.QtCore import Qt

from guisync.ui.resolver.text.merge_editor import MergeEditor
from tests.support.office import cells_of, edited, letter, paragraphs_of, workbook

BOOK = workbook([["Item", "Cost"], ["Rent", 900], ["Food", 350], ["Bus", 60]])
LETTER = letter("Dear Ms Holm,", "We come on Friday. The key is with Ann.", "Pay in May.")


def settle(user, pair, name, base, a, b):
    pair.start({name: base})
    pair.a.write(name, a)
    pair.b.write(name, b)
    user.start(pair)
    user.click("Settle")
    user.bot.wait(10)
    return user.page.resolver.body


def finish(user, pair, name):
    user.click("Use this merge")
    user.click("Sync")
    assert (pair.a / name).read_bytes() == (pair.b / name).read_bytes()
    return (pair.a / name).read_bytes()


def test_a_workbook(user, pair):
    a = edited(BOOK, ".xlsx", ("put", 1, 1, 950), ("put", 2, 1, 300), ("put", 3, 0, "Tram"))
    b = edited(BOOK, ".xlsx", ("put", 1, 1, 990), ("put", 2, 1, 400), ("put", 4, 0, "<b>Gas"))
    view = settle(user, pair, "budget.xlsx", BOOK, a, b)
    (grid,) = view.parts
    assert user.table(grid)[1:] == [
        ("Rent", "950 ⇄ 990"),
        ("Food", "300 ⇄ 400"),
        ("Tram", "60"),
        ("<b>Gas", ""),
    ]
    assert view.count.text() == "4 changes · 2 clashes left"
    assert "Use this merge" not in user.buttons()
    user.click("Laptop: 950")
    user.click("Laptop: 300")
    user.select_in(grid, 3)
    assert view.story.text() == "Changed in Laptop. It was: Bus"
    first = grid.visualRect(grid.model().index(1, 1)).center()
    user.bot.mouseClick(grid.viewport(), Qt.MouseButton.LeftButton, pos=first)
    user.click("USB: 990")
    user.click("Plan")
    user.click("Settle")  # the choices are still there
    assert cells_of(finish(user, pair, "budget.xlsx"))[1:] == [
        ["Rent", 990],
        ["Food", 300],
        ["Tram", 60],
        ["<b>Gas", None],
    ]


def test_a_letter(user, pair):
    a = edited(LETTER, ".docx", ("replace", "Friday", "Monday"), ("replace", "May", "June"))
    b = edited(LETTER, ".docx", ("replace", "Ann", "Bob"), ("replace", "May", "July"))
    view = settle(user, pair, "letter.docx", LETTER, a, edited(b, ".docx", ("replace", "Ms", "Dr")))
    assert view.parts[0].toPlainText().splitlines()[0] == "USB:  Dear Ms Dr Holm,"
    user.click("Combine: We come on")
    user.press(Qt.Key.Key_2, Qt.KeyboardModifier.AltModifier)
    assert paragraphs_of(finish(user, pair, "letter.docx")) == [
        "Dear Dr Holm,",
        "We come on Monday. The key is with Bob.",
        "Pay in July.",
    ]


def test_json_by_key(user, pair):
    view = settle(user, pair, "s.json", '{"a":1,"b":2}', '{"a":3,"b":5}', '{"a":1,"b":6}')
    assert user.table(view.parts[0]) == [
        ("a", "3", "1", "Changed in Laptop"),
        ("b", "5", "6", "Still to decide"),
    ]
    user.click("USB: 6")
    assert finish(user, pair, "s.json") == b'{"a":3,"b":6}'


def test_what_stands_in_the_way_is_said_and_no_merge_is_offered(user, pair):
    base = edited(BOOK, ".xlsx", ("put", 1, 2, "=B2*12"))
    a = edited(base, ".xlsx", ("put", 3, 2, "=B4*12"))
    b = edited(base, ".xlsx", ("insert_row", 2), ("put", 2, 0, "Gas"), ("put", 2, 1, 40))
    assert settle(user, pair, "budget.xlsx", base, a, b).count.text() == "2 changes"
    assert "cannot be merged safely. Rows or columns have moved" in user.page.resolver.note.text()
    assert "Use this merge" not in user.buttons()


@pytest.mark.parametrize("theirs", ["a,b\n1,3\n", 'a,b\n1,"3\n'], ids=["asked for", "no table"])
def test_a_table_can_be_merged_as_text(user, pair, theirs):
    settle(user, pair, "t.csv", "a,b\n1,2\n", "a,b\n0,2\n", theirs)
    if '"' not in theirs:
        user.page.resolver.bar.more.menu().popup(user.window.pos())
        user.pick("Merge as text")
    assert isinstance(user.page.resolver.body, MergeEditor)


def test_one_button_takes_every_combination_in_a_text(user, pair):
    base = "It rains. We stay in.\n\nLunch\n\nTo do:\n"
    a = "It snows. We stay in.\n\nSoup\n\nTo do:\nshop\n"
    b = "It rains. We go out.\n\nFish\n\nTo do:\ncook\n"
    editor = settle(user, pair, "day.txt", base, a, b)
    user.click("Combine all")
    assert editor.result.content() == b"It snows. We go out.\n\nLunch\n\nTo do:\nshop\ncook\n"
    assert editor.result_pane.toPlainText().encode() == editor.result.content()
    assert (editor.count.text(), "Combine all" in user.buttons()) == ("1 conflict left", False)
    editor.undo.trigger()
    assert editor.result.content().decode() == base
