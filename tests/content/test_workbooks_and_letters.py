"""What is carried over, what is refused, and that the rest keeps its bytes."""

import io
import zipfile
from datetime import datetime

import docx
import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference

from guisync.content.formats.findings import Dispute, How, What
from guisync.content.formats.unreadable import (
    EncryptedError,
    TooLargeError,
    TooManyCellsError,
    TooMuchTextError,
)
from guisync.model.changes import Choice
from guisync.model.files import Side
from tests.support.documents import examined, merged, obstacles
from tests.support.office import cells_of, edited, letter, paragraphs_of, saved, workbook

BUDGET = workbook(
    [["Item", "Cost"], ["Rent", 900], ["Food", 350], ["Bus", 60], ["All", "=SUM(B2:B4)"]]
)
LETTER = letter("Dear Ms Holm,", "We come on Friday. The key is with Ann.", "Pay in May.", "Yours")


def changed(data, change):
    book = openpyxl.load_workbook(io.BytesIO(data))
    change(book)
    return saved(book)


def with_chart(data, at):
    chart = BarChart()
    return changed(
        data,
        lambda book: (
            chart.add_data(Reference(book.active, 2, 2, 2, 4)),
            book.active.add_chart(chart, at),
        ),
    )


def parts_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def packed(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def values(shown):
    return [[value for value, _ in row] for row in shown]


@pytest.mark.parametrize("extension", [".xlsx", ".ods"])
def test_an_edit_follows_its_row_and_the_sum_is_worked_out_again(office, extension):
    base = office.edited(BUDGET, ".xlsx", save_as=extension)
    a = office.edited(base, extension, ("put", 3, 1, 70))
    b = office.edited(base, extension, ("insert_row", 2), ("put", 2, 0, "Gas"), ("put", 2, 1, 40))
    assert values(office.shown(merged(extension, base, a, b), extension))[2:] == [
        ["Gas", 40],
        ["Food", 350],
        ["Bus", 70],
        ["All", 1360],
    ]
    with_formula = office.edited(base, extension, ("put", 3, 1, "=B3/5"))
    assert What.MOVED_ROWS in obstacles(extension, base, with_formula, b)


def test_text_stays_text_and_a_date_a_date():
    a = edited(BUDGET, ".xlsx", ("put", 1, 0, "007"), ("put", 1, 2, datetime(2026, 3, 1)))
    b = edited(BUDGET, ".xlsx", ("put", 2, 0, "1e3"), ("put", 2, 2, datetime(2026, 4, 1)))
    assert cells_of(merged(".xlsx", BUDGET, a, b))[1:3] == [
        ["007", 900, datetime(2026, 3, 1)],
        ["1e3", 350, datetime(2026, 4, 1)],
    ]


def test_a_new_chart_is_kept_but_two_stand_in_the_way():
    a, b = edited(BUDGET, ".xlsx", ("put", 1, 1, 950)), with_chart(BUDGET, "D2")
    result, chart = merged(".xlsx", BUDGET, a, b), "xl/charts/chart1.xml"
    assert (cells_of(result)[1], parts_of(result)[chart]) == (["Rent", 950], parts_of(b)[chart])
    assert obstacles(".xlsx", BUDGET, with_chart(a, "H9"), b) == {What.DRAWINGS}


def test_a_new_sheet_is_kept_but_two_stand_in_the_way():
    a = changed(BUDGET, lambda book: book.create_sheet("May").append([1]))
    b = edited(BUDGET, ".xlsx", ("put", 1, 1, 950))
    book = openpyxl.load_workbook(io.BytesIO(merged(".xlsx", BUDGET, a, b)))
    assert (book.sheetnames, book.active["B2"].value) == (["Sheet", "May"], 950)
    other = changed(b, lambda book: book.create_sheet("June"))
    assert obstacles(".xlsx", BUDGET, a, other) == {What.SHEETS}


def test_macros_keep_their_bytes_though_the_other_sides_program_dropped_them():
    listing = "xl/_rels/workbook.xml.rels"
    entry = (
        b'<Relationship Id="v" Target="vbaProject.bin" Type="http://schemas.microsoft.com/office/'
        b'2006/relationships/vbaProject"/></Relationships>'
    )

    def with_macros(data):
        parts = parts_of(data) | {"xl/vbaProject.bin": b"macros"}
        return packed(parts | {listing: parts[listing].replace(b"</Relationships>", entry)})

    a, b = (edited(BUDGET, ".xlsx", ("put", row, 1, 1)) for row in (1, 2))
    result = merged(".xlsm", with_macros(BUDGET), with_macros(a), with_macros(b))
    assert parts_of(result)["xl/vbaProject.bin"] == b"macros"
    assert obstacles(".xlsm", with_macros(BUDGET), a, with_macros(b)) == {What.MACROS}


@pytest.mark.parametrize("extension", [".xlsx", ".ods", ".docx", ".odt"])
def test_a_password_is_named_as_the_reason(office, extension):
    source = (BUDGET, ".xlsx") if "s" in extension else (LETTER, ".docx")
    locked = office.edited(*source, save_as=extension, password="secret")
    with pytest.raises(EncryptedError):
        examined(extension, locked, locked, locked)


def test_what_is_too_large_is_refused_unread():
    with pytest.raises(TooManyCellsError):
        examined(".xlsx", BUDGET, edited(BUDGET, ".xlsx", ("put", 99_999, 99, 1)), BUDGET)
    with pytest.raises(TooMuchTextError):
        examined(".docx", LETTER, letter(*["word " * 9000] * 90), LETTER)
    bomb = packed(parts_of(LETTER) | {"word/document.xml": bytes(129 << 20)})
    with pytest.raises(TooLargeError):
        examined(".docx", LETTER, bomb, LETTER)


def test_a_letter_shows_who_changed_which_words():
    a = edited(LETTER, ".docx", ("replace", "Friday", "Monday"))
    b = edited(LETTER, ".docx", ("delete", "Pay"))
    marked = [p for p in examined(".docx", LETTER, a, b).passages if p.mark]
    assert [(p.mark.by, [word for word in p.words if word[1]]) for p in marked] == [
        (Side.A, [("Friday", How.REMOVED), ("Monday", How.ADDED)]),
        (Side.B, [("Pay in May.", How.REMOVED)]),
    ]


@pytest.mark.parametrize(
    ("choice", "wanted"),
    [
        (Choice.A, "We come on Monday. The key is with Ann."),
        (Choice.B, "We come on Friday. The key is with Bob."),
        (Choice.BOTH, "We come on Monday. The key is with Bob."),
    ],
)
def test_two_edits_in_one_paragraph_are_asked_about(choice, wanted):
    a = edited(LETTER, ".docx", ("replace", "Friday", "Monday"))
    b = edited(LETTER, ".docx", ("replace", "Ann", "Bob"), ("replace", "May", "June"))
    assert paragraphs_of(merged(".docx", LETTER, a, b, choice))[1:3] == [wanted, "Pay in June."]


def test_one_sides_bold_meets_the_others_words():
    a = edited(LETTER, ".docx", ("replace", "Friday", "Monday"))
    result = merged(".docx", LETTER, a, edited(LETTER, ".docx", ("bold", "key")))
    runs = docx.Document(io.BytesIO(result)).paragraphs[1].runs
    assert [(run.text, run.bold) for run in runs] == [
        ("We come on Monday. The ", None),
        ("key", True),
        (" is with Ann.", None),
    ]


def test_a_paragraph_deleted_here_and_edited_there_is_asked_about():
    a = edited(LETTER, ".docx", ("delete", "Pay"))
    b = edited(LETTER, ".docx", ("replace", "May", "June"))
    assert [c.about for c in examined(".docx", LETTER, a, b).clashes] == [Dispute.PARAGRAPH]
    assert paragraphs_of(merged(".docx", LETTER, a, b, Choice.A)) == paragraphs_of(a)
    assert paragraphs_of(merged(".docx", LETTER, a, b, Choice.B)) == paragraphs_of(b)


@pytest.mark.parametrize("extension", [".docx", ".odt"])
def test_tracked_changes_are_never_carried_over(office, extension):
    base = office.edited(LETTER, ".docx", save_as=extension)
    a = office.edited(base, extension, ("track_changes",), ("replace", "Friday", "Monday"))
    b = office.edited(base, extension, ("track_changes",), ("replace", "May", "June"))
    assert What.TRACKED in obstacles(extension, base, a, b)


def test_one_formula_that_both_wrote_for_different_rows_is_not_taken_for_one_edit():
    base = workbook([["Tea", 2], ["Jam", 3], [], ["All", "=SUM(B1:B2)"]])
    a = workbook([["Tea", 2], ["Jam", 3], ["Egg", 5], ["All", "=SUM(B1:B3)"]])
    b = workbook([["Tea", 2], ["Nut", 7], ["Jam", 3], [], ["All", "=SUM(B1:B3)"]])
    assert What.MOVED_ROWS in obstacles(".xlsx", base, a, b)


def test_a_new_formula_does_not_point_at_a_cell_that_was_moved_away():
    a = edited(BUDGET, ".xlsx", ("put", 1, 1, None), ("put", 1, 3, 900))
    b = edited(BUDGET, ".xlsx", ("put", 2, 2, "=B2*2"))
    assert obstacles(".xlsx", BUDGET, a, b) == {What.MOVED_CELLS}


def test_an_edit_never_lands_on_an_equal_paragraph_of_another_section():
    base, moved = (
        letter("Ann", "Not paid", "Ben", "Not paid"),
        letter("Ben", "Not paid", "Ann", "Not paid"),
    )
    paid = letter("Ann", "Not paid", "Ben", "Paid")
    assert obstacles(".docx", base, moved, paid) == {What.LOOKALIKES}


@pytest.mark.parametrize(
    "paragraphs",
    [
        ("Dear Ms Holm, We come on Friday. The key is with Ann.", "Pay in May.", "Yours"),
        ("Dear Ms Holm,", "We come on Friday. The key", "is with Ann.", "Pay in May.", "Yours"),
    ],
    ids=["joined", "split"],
)
def test_formatting_is_not_dropped_unasked_when_its_words_go_to_another_paragraph(paragraphs):
    bold = edited(LETTER, ".docx", ("bold", "Ann"), ("bold", "Holm"))
    assert examined(".docx", LETTER, letter(*paragraphs), bold).clashes


def test_a_new_row_is_not_put_into_a_table_that_has_got_another_column():
    document = docx.Document()
    document.add_table(1, 2).cell(0, 0).text = "Name"
    base = saved(document)
    document.tables[0].add_column(900_000).cells[0].text = "Paid"
    longer = edited(base, ".docx", ("add_row", "Ann", "3"))
    assert obstacles(".docx", base, saved(document), longer) == {What.COLUMNS}


def test_a_number_format_comes_along_with_its_cell(office):
    def with_date(row, code):
        def change(book):
            book.active.cell(row, 3, datetime(2026, 3, row)).number_format = code

        return office.edited(changed(BUDGET, change), ".xlsx", save_as=".ods")

    base = office.edited(BUDGET, ".xlsx", save_as=".ods")
    result = merged(".ods", base, with_date(2, "mmm yy"), with_date(3, "d/m"))
    sheet = openpyxl.load_workbook(
        io.BytesIO(office.edited(result, ".ods", save_as=".xlsx"))
    ).active
    assert [sheet[at].number_format.replace("\\", "") for at in ("C2", "C3")] == ["mmm yy", "d/m"]
