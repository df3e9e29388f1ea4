import random
import shutil

import pytest

from guisync.content.text.merge import Pick
from guisync.engine.conflicts import bases, showing
from guisync.engine.monitor import Monitor
from guisync.model.files import Side
from guisync.planning.editing import requests
from guisync.store import merges
from guisync.words.errors import EditRefusedError
from tests.random_trees.mutations import scratch
from tests.support.effort import steps
from tests.support.faults import crash_at
from tests.support.folders import Folder
from tests.support.pairs import TestPair, row

BASE, MERGED = "one\ntwo\nthree\n", "ONE\ntwo\nTHREE\n"


def edit_apart(pair, name="f"):
    pair.a.write(name, "ONE\ntwo\nthree\n")
    pair.b.write(name, "one\ntwo\nTHREE\n")


def versions(pair, name="f"):
    preview = pair.preview()
    with pair.connected() as connection:
        return showing.load_versions(
            connection, preview.comparison, row(preview, name).conflict, Monitor()
        )


def test_merging_is_off_until_asked_for_and_can_be_undone(any_pair):
    pair = any_pair
    pair.start({"f": BASE})
    edit_apart(pair)
    before = pair.a.tree(), pair.b.tree()
    assert pair.conflicts() == ["both-edited"]
    assert pair.synced_steps(merge_text=True) == ["a: update f", "b: update f"]
    assert pair.agreed_tree() == {"f": MERGED}
    assert pair.undo().complete
    assert ((pair.a.tree(), pair.b.tree()), pair.conflicts()) == (before, ["both-edited"])


def test_a_merge_is_the_base_of_the_next(pair):
    pair.start({"f": BASE})
    edit_apart(pair)
    pair.sync(merge_text=True)
    pair.a.write("f", "zero\n" + MERGED)
    pair.b.rename("f", "g")
    pair.b.write("g", MERGED + "four\n")
    pair.synced_steps(merge_text=True)
    assert pair.agreed_tree() == {"g": f"zero\n{MERGED}four\n"}


def test_files_that_were_equal_at_pairing_have_a_base(any_pair):
    any_pair.a.write("f", BASE)
    shutil.copytree(any_pair.a.root, any_pair.b.root, dirs_exist_ok=True)
    any_pair.sync()
    edit_apart(any_pair)
    any_pair.synced_steps(merge_text=True)
    assert any_pair.agreed_tree() == {"f": MERGED}


def test_an_edit_that_came_by_a_third_folder_is_merged(pair, tmp_path):
    pair.start({"f": BASE})
    third = TestPair(pair.home, pair.a, Folder(tmp_path / "third"))
    third.sync()
    edit_apart(pair)
    third.sync()
    pair.synced_steps(merge_text=True)
    assert pair.agreed_tree() == {"f": MERGED}


def test_what_cannot_be_merged_is_left_to_the_policy(pair):
    pair.start({"f": BASE, "overlap": BASE, "binary": "a\0\0\0\nb\nc\n"})
    edit_apart(pair)
    edit_apart(pair, "no base")
    pair.a.fill({"overlap": "left\n", "binary": "A\0\0\0\nb\nc\n"})
    pair.b.fill({"overlap": "right\n", "binary": "a\0\0\0\nb\nC\n"})
    assert len(pair.conflicts(merge_text=True)) == 3
    expected = pair.a.tree() | {"f": MERGED}
    pair.synced_steps(merge_text=True, on_conflict="a")
    assert pair.agreed_tree() == expected


@pytest.mark.parametrize("side", ["a", "b"])
def test_a_merge_is_not_written_if_either_file_changed_meanwhile(pair, side):
    pair.start({"f": BASE})
    edit_apart(pair)
    preview = pair.preview(merge_text=True)
    getattr(pair, side).write("f", "since\n")
    before = pair.a.tree(), pair.b.tree()
    assert len(pair.sync(preview).failed) == 2
    assert (pair.a.tree(), pair.b.tree()) == before


def test_a_crash_between_the_two_sides_of_a_merge_is_no_conflict():
    for number in steps(40, quick_stride=3):
        with scratch() as pair:
            pair.start({"f": BASE})
            edit_apart(pair)
            if not crash_at(number, lambda pair=pair: pair.sync(merge_text=True)):
                break
            pair.synced_steps(merge_text=pair.a.tree() != {"f": MERGED})
            assert pair.agreed_tree() == {"f": MERGED}, number
    assert number > 60


def test_a_run_keeps_the_newest_bases(pair, monkeypatch):
    monkeypatch.setattr(bases, "FILES_PER_RUN", 1)
    pair.start({"older": BASE + "x", "f": BASE})
    for name in ("older", "f"):
        edit_apart(pair, name)
    assert versions(pair).text.merge.base is not None
    assert "two-way merge" in versions(pair, "older").note


def test_bases_are_stored_once_and_within_the_budget(home, monkeypatch):
    monkeypatch.setattr(merges, "BASE_BUDGET", 250_000)
    data = {
        name: random.Random(name).randbytes(100_000) for name in (b"old", b"new", b"superseded")
    }
    with home.base_store() as store:
        store.add([(b"superseded", 9, data[b"superseded"]), (b"old", 1, data[b"old"])] * 5, [])
        store.add([(b"new", 2, data[b"new"])], [b"superseded"])
        assert [name for name in data if store.content(name)] == [b"old", b"new"]
        store.add([(b"newest", 3, data[b"superseded"])], [])
        assert [name for name in data if store.content(name)] == [b"new"]


def test_unfinished_work_is_kept_even_when_a_file_changes(pair):
    lines = [f"line {n}" for n in range(12)]

    def text(**changes):
        return "".join(f"{changes.get(f'n{n}', line)}\n" for n, line in enumerate(lines))

    pair.start({"f": text()})
    pair.a.write("f", text(n1="a1", n5="a5"))
    pair.b.write("f", text(n1="b1", n5="b5"))
    first = versions(pair)
    first.text.pick(1, Pick.B)
    first.text.pick(3, Pick.A)
    first.text.type(8, 1, ["typed"])
    pair.home.save_draft(first.draft_name, first.text.snapshot())
    assert versions(pair).text.content() == text(n1="b1", n5="a5", n8="typed").encode()

    pair.b.write("f", text(n1="b1", n5="b5 again", n10="b10"))
    later = versions(pair)
    assert "has changed since" in later.note
    assert later.text.content() == text(n1="b1", n5="a5", n8="typed", n10="b10").encode()
    assert [later.text.span(n) for n, pick in enumerate(later.text.picks) if pick is Pick.OPEN] == [
        range(5, 6)
    ]


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (b"x" * (17 << 20), "larger than 16 MiB"),
        (b"\n" * 200_001, "more than 200,000 lines"),
        (b"\r" * 200_001, "more than 200,000 lines"),
        (b"x" * 20_001, "a line of more than 20,000 characters"),
        (b"\0\1\2\3" * 10, "not text"),
    ],
    ids=range(5),
)
def test_past_a_limit_there_are_only_the_facts(pair, content, note):
    pair.a.write("f", content)
    pair.b.write("f", "small")
    found = versions(pair)
    assert (found.text, note in found.note) == (None, True)


def test_a_third_name_that_is_taken_is_refused(pair):
    pair.start({"f": "one", "taken": "two"})
    pair.a.rename("f", "left")
    pair.b.rename("f", "right")
    preview = pair.preview()
    with pytest.raises(EditRefusedError, match="has something else named"):
        preview.edited(requests.give_third_name(row(preview, "left").conflict, Side.A, "taken"))
