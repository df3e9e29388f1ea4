import shlex
import sys

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QTextCursor
from PySide6.QtWidgets import QApplication

ALT, CONTROL = Qt.KeyboardModifier.AltModifier, Qt.KeyboardModifier.ControlModifier
BASE = "title\n\nFriday at nine\n\nmiddle\n\nthe lake\n\nend\n"
IN_A = "TITLE\n\nSaturday at nine\n\nmiddle\n\nthe sea\n\nend\n"
IN_B = "title\n\nFriday at ten\n\nmiddle\n\nthe hills\n\nend\nmore\n"


def open_merge(user, pair, base=BASE, a=IN_A, b=IN_B, name="notes.md"):
    if base is not None:
        pair.start({name: base})
    pair.a.write(name, a)
    pair.b.write(name, b)
    user.start(pair)
    return reopen(user)


def reopen(user):
    user.click("Settle")
    user.bot.wait(10)
    return user.page.resolver.body


def finish(user, pair, name="notes.md"):
    user.click("Use this merge")
    user.click("Sync")
    assert (pair.a / name).read_bytes() == (pair.b / name).read_bytes()
    assert pair.steps() == pair.conflicts() == []
    return (pair.a / name).read_bytes()


def type_at_end_of(user, editor, line, text):
    editor.result_pane.setFocus()
    cursor = QTextCursor(editor.result_pane.document().findBlockByNumber(line))
    cursor.movePosition(QTextCursor.MoveOperation.EndOfBlock)
    editor.result_pane.setTextCursor(cursor)
    if text.isascii():
        user.bot.keyClicks(editor.result_pane, text)
    else:
        QApplication.clipboard().setText(text)
        user.press(Qt.Key.Key_V, CONTROL)


@pytest.mark.parametrize(
    ("button", "text"),
    [
        ("Laptop", "the sea"),
        ("USB", "the hills"),
        ("Both, Laptop first", "the sea\nthe hills"),
        ("Both, USB first", "the hills\nthe sea"),
    ],
)
def test_merging_by_clicks(user, pair, button, text):
    editor = open_merge(user, pair)
    assert (editor.count.text(), "Use this merge" in user.buttons()) == ("2 conflicts left", False)
    assert editor.combination.text() == "Saturday at ten"
    user.click("Combine")
    assert "Combine" not in user.buttons()
    user.click(button)
    assert (
        finish(user, pair).decode()
        == f"TITLE\n\nSaturday at ten\n\nmiddle\n\n{text}\n\nend\nmore\n"
    )
    user.click("Undo this sync")
    assert (pair.a.tree(), pair.b.tree()) == ({"notes.md": IN_A}, {"notes.md": IN_B})


def test_merging_by_arrows_keys_and_typing_with_undo(user, pair):
    editor = open_merge(user, pair)
    right = editor.bands[1]
    user.bot.mouseClick(
        right, Qt.MouseButton.LeftButton, pos=right.arrows()[editor.current].center()
    )
    user.press(Qt.Key.Key_F8)
    user.press(Qt.Key.Key_3, ALT)
    type_at_end_of(user, editor, 4, " part")
    user.press(Qt.Key.Key_Return, Qt.KeyboardModifier.ShiftModifier)
    done = editor.result_pane.toPlainText()
    for _ in range(3):
        user.press(Qt.Key.Key_Z, CONTROL)
    assert editor.count.text() == "1 conflict left"
    assert (
        editor.result_pane.toPlainText()
        == "TITLE\n\nFriday at ten\n\nmiddle\n\nthe lake\n\nend\nmore\n"
    )
    for _ in range(3):
        user.click("Redo", within=editor)
    assert (
        finish(user, pair).decode()
        == done
        == "TITLE\n\nFriday at ten\n\nmiddle part\n\n\nthe sea\nthe hills\n\nend\nmore\n"
    )


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16"])
def test_what_is_not_touched_keeps_its_bytes(user, pair, codec):
    odd = "no\u00a0break \u2028 \u2029 \ufdd0 \ufeff \U0001f600 ␤"

    def saved(first, more=""):
        return f"{first}\r\nlf\n{odd}{more}\rno end".encode(codec)

    editor = open_merge(user, pair, saved("base"), saved("left"), saved("right"))
    user.click("USB")
    type_at_end_of(user, editor, 2, "!")
    assert finish(user, pair) == saved("right", "!")


@pytest.mark.parametrize(
    ("answer", "expected"),
    [("Save it as UTF-8", "café\nleftЖ".encode()), ("Take that back", b"caf\xe9\nleft")],
)
def test_a_character_that_the_encoding_cannot_hold(user, pair, answer, expected):
    editor = open_merge(user, pair, b"caf\xe9\nbase", b"caf\xe9\nleft", b"caf\xe9\nright")
    user.click("Laptop")
    type_at_end_of(user, editor, 1, "Ж")
    assert editor.question.label.text() == "This file is in Windows-1252, which cannot hold “Ж”."
    user.click("Use this merge")
    user.click(answer)
    assert finish(user, pair) == expected


def test_with_no_base_it_is_a_two_way_merge(user, pair):
    editor = open_merge(user, pair, None, "milk\neggs\n", "milk\napples\n")
    assert "two-way merge" in user.page.resolver.note.text()
    assert not editor.show_base.isEnabled()
    user.click("Both, Laptop first")
    assert finish(user, pair) == b"milk\neggs\napples\n"


def test_a_half_done_merge_survives_closing_the_window(user, pair):
    open_merge(user, pair)
    user.click("Combine")
    user.start()
    user.click("Compare")
    assert reopen(user).count.text() == "1 conflict left"
    user.click("USB")
    assert b"Saturday at ten" in finish(user, pair)


@pytest.mark.parametrize("when", ["while merging", "before the sync"])
def test_a_file_that_changes_meanwhile(user, pair, when):
    open_merge(user, pair)
    user.click("Combine")
    user.click("Laptop")
    if when == "while merging":
        pair.b.write("notes.md", IN_B.replace("middle", "since"))
        user.click("Use this merge")
        assert "has changed since the comparison" in user.notice
        user.click("Compare again")
    else:
        user.click("Use this merge")
        pair.b.write("notes.md", IN_B.replace("middle", "since"))
        user.click("Sync")
        user.click("Retry")
        assert "has changed since you merged it" in user.notice
        reopen(user)
    assert "Your work is kept" in user.page.resolver.note.text()
    assert (
        finish(user, pair).decode() == "TITLE\n\nSaturday at ten\n\nsince\n\nthe sea\n\nend\nmore\n"
    )


def test_the_same_for_all_merges_those_that_need_no_decision(user, pair):
    pair.start(dict.fromkeys(("1", "2", "3"), BASE))
    pair.a.fill({"1": "x" + BASE, "2": "x" + BASE, "3": IN_A})
    pair.b.fill({"1": BASE + "y", "2": BASE + "y", "3": IN_B})
    user.start(pair)
    reopen(user)
    user.click("Do the same")
    user.click("Use this merge")
    assert user.page.resolver.queue.position.text() == "3 of 3 · 1 open"


def test_scrolling_stays_aligned_and_find_and_the_base_follow(user, pair):
    lines = [f"value_{n} = {n}\n" for n in range(2000)]
    a, b = lines.copy(), lines.copy()
    a[10:10] = ["# added\n"] * 300
    del b[20:120]
    editor = open_merge(user, pair, *("".join(text) for text in (lines, a, b)), name="code.py")
    user.press(Qt.Key.Key_O, ALT)
    user.press(Qt.Key.Key_F, CONTROL)
    user.bot.keyClicks(editor.find_field, "value_1500 ")
    assert editor.result_pane.textCursor().selectedText() == "value_1500 "
    middles = [
        pane.document().findBlockByNumber(int(pane.line_at(pane.viewport().height() / 2))).text()
        for pane in editor.panes
    ]
    numbers = [int(text.split()[-1]) for text in middles]
    assert (len(numbers), max(numbers) - min(numbers) <= 1, abs(numbers[0] - 1500) < 20) == (
        4,
        True,
        True,
    )
    user.bot.waitUntil(lambda: bool(editor.result_pane.textCursor().block().layout().formats()))


@pytest.mark.parametrize(
    ("script", "outcome"),
    [
        ("open(r, 'wb').write(open(a, 'rb').read() + open(b, 'rb').read())", ""),
        ("open(r, 'w').write('<<<<<<< a\\n')", "still has conflict markers"),
        ("pass", "ended without saving"),
    ],
)
def test_an_external_merge_tool(user, pair, script, outcome):
    open_merge(user, pair)
    user.click("Other choices")
    user.pick("Merge in another program")
    user.type(user.dialog.field, "no-such-tool {result}")
    user.click("Save", within=user.dialog)
    assert "There is no program" in user.dialog.notice.label.text()
    code = f"import sys; a, b, r = sys.argv[1:]; {script}"
    user.type(user.dialog.field, shlex.join([sys.executable, "-c", code, "{a}", "{b}", "{result}"]))
    user.click("Save", within=user.dialog)
    if outcome:
        assert outcome in user.notice
    else:
        user.click("Sync")
        assert pair.agreed_tree() == {"notes.md": IN_A + IN_B}


def test_a_guess_is_merged_and_marked_as_one(user, pair):
    pair.start({"list.txt": "milk\neggs\nbread\n"})
    pair.a.write("list.txt", "oat milk\neggs\nbread\n")
    pair.b.write("list.txt", "milk\nsix eggs\nbread\n")
    user.start(pair, merge_text=True)
    user.click("Settle")
    editor = user.page.resolver.body
    assert editor.count.text() == "No conflicts left · 2 guesses to check"
    assert "marked ? are guesses" in user.page.resolver.note.text()
    user.click("Use this merge")
    user.click("Sync")
    assert pair.agreed_tree() == {"list.txt": "oat milk\nsix eggs\nbread\n"}
