"""Known edits on both sides, by mixed programs. LibreOffice must show just those in the merge."""

import io
import random
import zipfile
from collections import Counter
from itertools import count

import docx
import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.comments import Comment
from openpyxl.styles import PatternFill

from guisync.content.formats import registry
from guisync.content.formats.findings import Files
from guisync.engine.landscapes import landscape
from tests.support.effort import is_thorough
from tests.support.office import edited, saved

WORDS = ("amber", "birch", "cedar", "delta", "ember", "fjord", "grove", "heron", "inlet")


def outcomes(office, extension, make_story):
    """How often it was merged, and how often each thing stood in the way."""
    tally = Counter()
    for seed in range(60 if is_thorough() else 4):
        dice = random.Random(seed)
        story = make_story(dice)
        programs = [office.edited, *[edited] * (extension == story.made_as)]
        base = story.base
        if extension != story.made_as or dice.random() < 0.5:
            base = office.edited(base, story.made_as, save_as=extension)
        writers = dice.choice(programs), dice.choice(programs)
        a, b = (w(base, extension, *e) for w, e in zip(writers, story.edits, strict=True))
        merged = registry.merge_unasked(registry.format_of(f"x{extension}"), Files(a, b, base, ""))
        case = seed, story.edits, merged if not isinstance(merged, bytes) else ""
        if isinstance(merged, bytes):
            story.check(office.shown(merged, extension), case)
            assert any(others(merged) == others(side) for side in (a, b)), case
            tally["merged"] += 1
        else:
            assert not (story.is_easy and writers[0] == writers[1]), case
            tally["clash" if merged is None else merged[0].what.name] += 1
    print(extension, dict(tally))
    return tally


def others(data):
    """The parts that a merge has no business with."""
    own = ("content.xml", "document.xml", "styles.xml", "workbook.xml", "sheet1.xml", "sheet2.xml")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist() if not name.endswith(own)}


class Stocktaking:
    """Each side edits cells of its own. A row is known by the code in its first cell."""

    made_as = ".xlsx"

    def __init__(self, dice):
        self._dice, self._numbers = dice, count(100)
        self._has_formulas = dice.random() < 0.5
        self._rows = {row[0]: row for row in (self._new_row() for _ in range(dice.randint(8, 30)))}
        self._bold, self._order = set(), list(self._rows)
        self.base = self._made()
        self._free = [(code, column) for code in self._rows for column in (1, 2, 3)]
        dice.shuffle(self._free)
        self._doomed = [self._order[2], self._order[5]]
        self._free = [place for place in self._free if place[0] not in self._doomed]
        self._orders, self.is_easy, self._is_sorted = [], True, False
        self.edits = [self._edits_of_a_side(), self._edits_of_a_side()]

    def _new_row(self):
        dice = self._dice
        code = f"{dice.choice(WORDS)}{next(self._numbers)}"
        return [code, dice.choice(WORDS), dice.randint(1, 9), dice.randint(1, 400) / 4]

    def _made(self):
        book, dice = openpyxl.Workbook(), self._dice
        sheet = book.active
        sheet.append(["Code", "Shelf", "Count", "Price", *["Worth"] * self._has_formulas])
        for n, row in enumerate(self._rows.values(), 2):
            sheet.append([*row, *[f"=C{n}*D{n}"] * self._has_formulas])
        sheet["A1"].fill = PatternFill("solid", fgColor="FFDDEEFF")
        sheet.column_dimensions["A"].width = 18
        book.create_sheet("Notes").append(["Counted twice a year"])
        if self._has_formulas and dice.random() < 0.5:
            sheet["B1"].comment = Comment("Where it is", "Shop")
        if self._has_formulas and dice.random() < 0.5:
            chart = BarChart()
            chart.add_data(Reference(sheet, min_col=3, min_row=1, max_row=6), titles_from_data=True)
            sheet.add_chart(chart, "H2")
        return saved(book)

    def _edits_of_a_side(self):
        dice, order, edits = self._dice, list(self._order), []
        for _ in range(dice.randint(1, 3)):
            code, column = self._free.pop()
            if dice.random() < 0.25:
                self._bold.add((code, column))
                edits.append(("bold", order.index(code) + 1, column))
            else:
                value = dice.choice(["007", "1e3", "größer & <mehr>", " a  b ", None])
                self._rows[code][column] = value if column == 1 else next(self._numbers)
                edits.append(("put", order.index(code) + 1, column, self._rows[code][column]))
        # openpyxl does not adjust formulas when it moves rows, so those are left where they are.
        kind = "" if self._has_formulas else dice.choice(["", "insert", "append", "delete", "sort"])
        if kind in ("insert", "append"):
            row = self._new_row()
            at = len(order) if kind == "append" else order.index(self._free.pop()[0])
            # LibreOffice would hand the look of the row above down to the new one.
            if not (at and any(code == order[at - 1] for code, _ in self._bold)) and at:
                order.insert(at, row[0])
                self._rows[row[0]] = row
                edits += [("insert_row", at + 1), *(("put", at + 1, *c) for c in enumerate(row))]
        elif kind == "delete":
            edits.append(("delete_row", order.index(code := self._doomed.pop()) + 1))
            order.remove(code)
            del self._rows[code]
        elif kind == "sort":
            edits.append(("sort", 0))
            order.sort()
            self._is_sorted = True
        self._orders.append((order, kind == "sort"))
        return edits

    def check(self, shown, case):
        assert sorted(row[0][0] for row in shown[1:]) == sorted(self._rows), case
        for row in shown[1:]:
            code, _, number, price = wanted = self._rows[row[0][0]]
            wanted = [*wanted, *[number * price] * self._has_formulas]
            assert [value for value, _ in row] == ["" if v is None else v for v in wanted], case
            bold = [(code, column) in self._bold for column in range(len(wanted))]
            assert [is_bold for _, is_bold in row] == bold, case
        codes = [row[0][0] for row in shown[1:]]
        for order, is_sorted in self._orders:
            if is_sorted or not self._is_sorted:
                kept = [code for code in order if code in codes]
                assert [code for code in codes if code in order] == kept, case


class Correspondence:
    """Each side edits paragraphs and cells of its own. Every word is there only once."""

    made_as = ".docx"

    def __init__(self, dice):
        self._dice, self._numbers, self.is_easy = dice, count(100), True
        document = docx.Document()
        document.add_heading("Minutes", 1)
        self._paragraphs = [self._words(dice.randint(5, 12)) for _ in range(dice.randint(10, 16))]
        for words in self._paragraphs:
            style = dice.choice(["Normal", "Normal", "Quote", "List Bullet"])
            paragraph = document.add_paragraph(" ".join(words[:2]), style)
            paragraph.add_run(" " + " ".join(words[2:])).italic = dice.random() < 0.3
        self._cells = [self._words(3) for _ in range(6)]
        table = document.add_table(3, 2)
        for number, words in enumerate(self._cells):
            table.cell(*divmod(number, 2)).text = " ".join(words)
        document.add_paragraph("Signed").add_run().add_picture(io.BytesIO(landscape(1)), 900_000)
        if dice.random() < 0.5:
            document.sections[0].footer.paragraphs[0].text = "The allotment society"
        self.base, self._bold = saved(document), set()
        self._free = dice.sample(self._paragraphs + self._cells, len(self._paragraphs) + 6)
        self.edits = [[self._edit() for _ in range(dice.randint(1, 4))] for _ in "ab"]

    def _words(self, how_many):
        return [f"{self._dice.choice(WORDS)}{next(self._numbers)}" for _ in range(how_many)]

    def _edit(self):
        words, dice = self._free.pop(), self._dice
        kinds = ["add_after", "delete"] if words in self._paragraphs else ["add_row"]
        kind = dice.choice(["replace", "replace", "bold", *kinds])
        old = words[at := dice.randrange(len(words))]
        if kind == "replace":
            words[at] = new = " ".join(self._words(2)) + dice.choice(["", " & <é>", ",  so"])
            return kind, old, new
        if kind == "bold":
            self._bold.add(old)
        elif kind == "delete":
            self._paragraphs.remove(words)
        elif kind == "add_after":
            self._paragraphs.insert(self._paragraphs.index(words) + 1, new := self._words(5))
            return kind, old, " ".join(new)
        else:
            self._cells += [self._words(2), self._words(2)]
            return kind, *map(" ".join, self._cells[-2:])
        return kind, old

    def check(self, shown, case):
        wanted = [
            (" ".join(words), "".join(word for word in words if word in self._bold))
            for words in self._paragraphs + self._cells
        ]
        assert [(text, bold) for text, bold, _ in shown[1:-1]] == wanted, case
        assert (shown[0][2], shown[-1][0]) == ("Heading 1", "Signed"), case


@pytest.mark.parametrize(
    ("extension", "story"),
    [
        (".xlsx", Stocktaking),
        (".ods", Stocktaking),
        (".docx", Correspondence),
        (".odt", Correspondence),
    ],
)
def test_a_merge_has_exactly_the_edits_of_both(office, extension, story):
    tally = outcomes(office, extension, story)
    assert tally["merged"] > tally.total() / 2
