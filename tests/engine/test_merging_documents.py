import pytest

from tests.support.folders import Folder
from tests.support.office import cells_of, edited, letter, paragraphs_of, workbook
from tests.support.pairs import TestPair

BOOK = workbook([["Item", "Cost"], ["Rent", 900], ["Food", 350]])
LETTER = letter("Dear Ms Holm,", "We come on Friday.", "Yours")
TABLE, SETTINGS = "item,cost,paid\nrent,900,no\n", '{"a": 1, "b": 2}'


def edit_apart(pair):
    for folder, cell, words, field, key in (
        (pair.a, (1, 1, 950), ("Holm", "Berg"), ("900", "950"), ("1", "3")),
        (pair.b, (2, 1, 360), ("Friday", "Monday"), ("no", "yes"), ("2", "4")),
    ):
        folder.write("b.xlsx", edited(BOOK, ".xlsx", ("put", *cell)))
        folder.write("l.docx", edited(LETTER, ".docx", ("replace", *words)))
        folder.fill({"t.csv": TABLE.replace(*field), "s.json": SETTINGS.replace(*key)})


def contents(folder):
    return {name: (folder / name).read_bytes() for name in ("b.xlsx", "l.docx", "t.csv", "s.json")}


def test_the_flag_merges_all_four_kinds_and_undo_brings_both_originals_back(pair, guisync):
    pair.start({"b.xlsx": BOOK, "l.docx": LETTER, "t.csv": TABLE, "s.json": SETTINGS})
    edit_apart(pair)
    before = contents(pair.a), contents(pair.b)
    assert pair.conflicts(merge_text=True) == ["both-edited"] * 4
    assert guisync("sync", pair.a, pair.b, "--merge-documents").status == 0
    result = contents(pair.a)
    assert result == contents(pair.b)
    assert cells_of(result["b.xlsx"])[1:] == [["Rent", 950], ["Food", 360]]
    assert paragraphs_of(result["l.docx"]) == ["Dear Ms Berg,", "We come on Monday.", "Yours"]
    assert result["t.csv"] == b"item,cost,paid\nrent,950,yes\n"
    assert result["s.json"] == b'{"a": 3, "b": 4}'
    assert pair.undo().complete
    assert (contents(pair.a), contents(pair.b)) == before


@pytest.mark.parametrize(
    "theirs", [edited(BOOK, ".xlsx", ("put", 1, 1, 1)), BOOK[:900]], ids=["clash", "damage"]
)
def test_what_needs_a_person_stays_a_conflict(pair, theirs):
    pair.start({"b.xlsx": BOOK})
    pair.a.write("b.xlsx", edited(BOOK, ".xlsx", ("put", 1, 1, 950)))
    pair.b.write("b.xlsx", theirs)
    assert pair.conflicts(merge_documents=True) == ["both-edited"]


def test_an_old_version_serves_as_the_base(pair, home, tmp_path):
    pair.start({"b.xlsx": BOOK})
    third = TestPair(home, pair.b, Folder(tmp_path / "Desktop"))
    third.sync()
    third.b.write("b.xlsx", edited(BOOK, ".xlsx", ("put", 2, 1, 360)))
    third.sync()
    pair.a.write("b.xlsx", edited(BOOK, ".xlsx", ("put", 1, 1, 950)))
    for path in home.folder.glob("bases.db*"):
        path.unlink()
    pair.sync(merge_documents=True)
    assert cells_of((pair.a / "b.xlsx").read_bytes())[1:] == [["Rent", 950], ["Food", 360]]
