import json

import pytest

from guisync.content.formats.findings import Dispute, How, What
from guisync.content.formats.unreadable import TooManyCellsError, UnreadableError
from guisync.content.text.merge import TextMerge
from guisync.model.changes import Choice
from guisync.model.files import Side
from tests.support.documents import examined, merged, obstacles

TABLE = "name,age,town\nZoë,31,Graz\nBen,44,Linz\nAda,27,Wien\n"


@pytest.mark.parametrize(
    ("a", "b", "wanted"),
    [
        pytest.param(
            "Zoë,32,Graz\nBen,44,Linz\nAda,27,Wien\n",
            "Zoë,31,Bern\nBen,44,Linz\nAda,27,Wien\n",
            "Zoë,32,Bern\nBen,44,Linz\nAda,27,Wien\n",
            id="two cells of one row",
        ),
        pytest.param(
            "Ada,27,Wien\nBen,44,Linz\nZoë,31,Graz\n",
            "Zoë,32,Graz\nBen,44,Linz\nAda,27,Wien\nEve,50,Rom\n",
            "Ada,27,Wien\nBen,44,Linz\nZoë,32,Graz\nEve,50,Rom\n",
            id="sorted, against an edit and a new row",
        ),
        pytest.param(
            "Zoë,31,Graz\nBen,44,Linz\nAda,27,Wien\nEve,50,Rom\n",
            "Zoë,31,Graz\nAda,27,Wien\nIda,9,Oslo\nEve,50,Rom\n",
            "Zoë,31,Graz\nAda,27,Wien\nEve,50,Rom\nIda,9,Oslo\n",
            id="both append, in part the same",
        ),
        pytest.param(
            'Zoë,31,"Graz, Süd"\nBen,44,Linz\nAda,27,Wien\n',
            'Zoë,31,Graz\nBen,44,"Linz\n""Ost"""\nAda,27,Wien\n',
            'Zoë,31,"Graz, Süd"\nBen,44,"Linz\n""Ost"""\nAda,27,Wien\n',
            id="quotes",
        ),
    ],
)
def test_a_table_merges_by_cell(a, b, wanted):
    head = "name,age,town\n"
    assert merged(".csv", TABLE, head + a, head + b).decode() == head + wanted


def test_a_new_column_meets_an_edit():
    a = "name,pet,age,town\nZoë,cat,31,Graz\nBen,,44,Linz\nAda,eel,27,Wien\n"
    b = TABLE.replace("44", "45")
    assert merged(".csv", TABLE, a, b).decode() == a.replace("44", "45")
    (grid,) = examined(".csv", TABLE, a, b).grids
    assert [(n, mark.how, mark.by) for n, mark in grid.column_marks.items()] == [
        (1, How.ADDED, Side.A)
    ]
    assert [(at, m.by, m.before) for at, m in grid.cell_marks.items()] == [((2, 2), Side.B, "44")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(("separator", "end"), [(";", "\r\n"), ("\t", "\n"), ("|", "\r")])
def test_a_table_is_written_as_it_was(encoding, separator, end):
    def written(text):
        return text.replace(",", separator).replace("\n", end).encode(encoding)

    a, b = TABLE.replace("31", "32"), TABLE.replace("Graz", "Zürich") + "Eve,50,Rom\n"
    assert merged(".csv", *map(written, (TABLE, a, b))) == written(b.replace("31", "32"))


def test_a_side_that_saved_it_in_another_way_has_its_way():
    a = '"name";"age";"town"\r\n"Zoë";"31";"Graz"\r\n"Ben";"44";"Linz"\r\n"Ada";"27";"Wien"\r\n'
    assert merged(".csv", TABLE, a, TABLE.replace("44", "45")).decode() == a.replace("44", "45")


@pytest.mark.parametrize(
    ("a", "b", "about"),
    [
        (TABLE.replace("44", "45"), TABLE.replace("44", "46"), Dispute.VALUE),
        (TABLE.replace("44", "45"), TABLE.replace("Ben,44,Linz\n", ""), Dispute.ROW),
        (TABLE.replace("44", "45"), TABLE.replace("Ben,44,Linz", "Ida,44,Oslo"), Dispute.ROW),
        (TABLE + "Eve,50,Rom\n", TABLE + "Eve,51,Rom\n", Dispute.VALUE),
        (TABLE.replace("44", "45"), "name,town\nZoë,Graz\nBen,Linz\nAda,Wien\n", Dispute.COLUMN),
    ],
)
def test_a_clash_in_a_table_goes_as_it_is_chosen(a, b, about):
    assert [clash.about for clash in examined(".csv", TABLE, a, b).clashes] == [about]
    assert merged(".csv", TABLE, a, b, Choice.A).decode() == a
    assert merged(".csv", TABLE, a, b, Choice.B).decode() == b


def test_what_is_no_table_or_too_large_says_so():
    with pytest.raises(UnreadableError):
        examined(".csv", TABLE, TABLE + '"open', TABLE)
    with pytest.raises(TooManyCellsError):
        examined(".csv", TABLE, "," * 2000 + "\nx" * 2000, TABLE)
    assert obstacles(".csv", None, TABLE, TABLE + "x") == {What.NO_BASE}


SETTINGS = """{
    "name":  "shop",
    "price": 1.50,
    "tags": ["a", "b"],
    "people": [
        {"id": 1, "done": false},
        {"id": 2, "done": false}
    ]
}
"""


def test_json_merges_by_key_and_keeps_its_layout():
    a = SETTINGS.replace('"shop"', '"store"').replace('1, "done": false', '1, "done": true')
    b = SETTINGS.replace('"b"]', '"b", "c"]').replace("1.50,", '1.50,\n    "open": null,')
    b = b.replace('{"id": 1,', '{"id": 0, "done": false},\n        {"id": 1,')
    assert merged(".json", SETTINGS, a, b).decode() == b.replace('"shop"', '"store"').replace(
        '1, "done": false', '1, "done": true'
    )


def test_json_that_one_side_laid_out_anew():
    a = json.dumps(json.loads(SETTINGS), indent=2, sort_keys=True)
    result = merged(".json", SETTINGS, a, SETTINGS.replace("shop", "store"))
    assert result.decode() == a.replace("shop", "store")


def test_one_key_added_twice_is_a_clash_and_is_there_once():
    a = SETTINGS.replace("{\n", '{\n    "port": 1,\n')
    b = SETTINGS.replace("]\n}", '],\n    "port": 2\n}')
    assert [clash.texts for clash in examined(".json", SETTINGS, a, b).clashes] == [("1", "2")]
    assert merged(".json", SETTINGS, a, b, Choice.B).decode() == a.replace('"port": 1', '"port": 2')


@pytest.mark.parametrize(
    ("base", "a", "b"),
    [
        pytest.param(
            "[one]\nx = 1\n\n[two]\ny = 2\n\n[three]\nz = 3\n",
            "four.v = 1\n[one]\nx = 1\n\n[two]\ny = 2\n\n[three]\nz = 3\n",
            "[one]\nx = 1\n\n[two]\ny = 2\n\n[three]\nz = 3\n[four]\nv = 2\n",
            id="TOML with a table twice",
        ),
        pytest.param(
            "one: &usual 1\ntwo: 2\nthree: 3\nfour: 4\n",
            "one: 1\ntwo: 2\nthree: 3\nfour: 4\n",
            "one: &usual 1\ntwo: 2\nthree: 3\nfour: *usual\n",
            id="YAML without its anchor",
        ),
        pytest.param(
            "one: 1\ntwo: 2\nthree: 3\n",
            "port: 1\none: 1\ntwo: 2\nthree: 3\n",
            "one: 1\ntwo: 2\nthree: 3\n? port\n: 2\n",
            id="YAML with a key twice",
        ),
        pytest.param(
            '<r\n a="1"\n b="2"\n c="3"\n/>\n',
            '<r d="4"\n a="1"\n b="2"\n c="3"\n/>\n',
            '<r\n a="1"\n b="2"\n c="3"\n d="5"/>\n',
            id="XML with an attribute twice",
        ),
    ],
)
def test_a_text_merge_that_would_not_parse_is_a_conflict(base, a, b):
    merge = TextMerge.of(a.encode(), b.encode(), base.encode())
    assert merge.automatic() is None
    assert merge.obstacle() == "it would be a guess (INVALID)"


def test_an_edit_never_lands_on_an_equal_row_of_another_section():
    january, february = "January,\nRent,900\nPhone,20\n", "February,\nRent,900\nPhone,20\n"
    base, moved = f"Item,Cost\n{january}{february}", f"Item,Cost\n{february}{january}"
    for edited in (february.replace("900", "950"), february.replace("Phone", "Gas,9\nPhone")):
        assert obstacles(".csv", base, moved, base.replace(february, edited)) == {What.LOOKALIKES}
    renamed = base.replace("February", "Feb")
    assert merged(".csv", base, moved, renamed).decode() == moved.replace("February", "Feb")


def test_two_new_records_with_one_id_are_not_fused():
    a, b = '[{"id": 1}, {"id": 2, "x": 1}]', '[{"id": 1}, {"id": 2, "y": 1}]'
    assert merged(".json", '[{"id": 1}]', a, b, Choice.B).decode() == b
