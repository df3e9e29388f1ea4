"""Programs that edit workbooks and letters: LibreOffice, openpyxl and python-docx.

An edit is the name of a method in office_driver.py and its arguments. All three take the same.
"""

import io
import json
import subprocess
from copy import copy, deepcopy
from pathlib import Path

import docx
import openpyxl
from docx.text.paragraph import Paragraph
from docx.text.run import Run


class LibreOffice:
    def __init__(self, folder):
        self._folder = folder
        driver = Path(__file__).with_name("office_driver.py")
        self._process = subprocess.Popen(
            ["/usr/bin/python3", "-I", driver, folder / "profile"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def close(self):
        self._process.communicate(timeout=60)

    def _do(self, data, extension, edits, target, password=None):
        (source := self._folder / f"opened{extension}").write_bytes(data)
        job = [str(source), edits, target and str(target), password]
        print(json.dumps(job), file=self._process.stdin, flush=True)
        answer = json.loads(self._process.stdout.readline())
        assert "error" not in answer, answer
        return answer["shown"]

    def edited(self, data, extension, *edits, save_as=None, password=None):
        target = self._folder / f"saved{save_as or extension}"
        self._do(data, extension, edits, target, password)
        return target.read_bytes()

    def shown(self, data, extension):
        return self._do(data, extension, [], None)


def saved(document):
    document.save(file := io.BytesIO())
    return file.getvalue()


def edited(data, extension, *edits):
    """By openpyxl or python-docx."""
    editor = {".xlsx": _Workbook, ".docx": _Letter}[extension](io.BytesIO(data))
    for name, *arguments in edits:
        getattr(editor, name)(*arguments)
    return saved(editor.document)


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return saved(book)


def cells_of(data):
    return [list(row) for row in openpyxl.load_workbook(io.BytesIO(data)).active.values]


def letter(*paragraphs):
    document = docx.Document()
    for text in paragraphs:
        document.add_paragraph(text)
    return saved(document)


def paragraphs_of(data):
    return [paragraph.text for paragraph in docx.Document(io.BytesIO(data)).paragraphs]


class _Workbook:
    def __init__(self, file):
        self.document = openpyxl.load_workbook(file)
        self._sheet = self.document.worksheets[0]

    def put(self, row, column, value):
        self._sheet.cell(row + 1, column + 1).value = value

    def bold(self, row, column):
        cell = self._sheet.cell(row + 1, column + 1)
        font = copy(cell.font)
        font.bold = True
        cell.font = font

    def insert_row(self, row):
        self._sheet.insert_rows(row + 1)

    def delete_row(self, row):
        self._sheet.delete_rows(row + 1)

    def insert_column(self, column):
        self._sheet.insert_cols(column + 1)

    def sort(self, column):
        rows = list(self._sheet.iter_rows(min_row=2))
        contents = [[(cell.value, copy(cell.font)) for cell in row] for row in rows]
        for row, content in zip(rows, sorted(contents, key=lambda r: r[column][0]), strict=True):
            for cell, (value, font) in zip(row, content, strict=True):
                cell.value, cell.font = value, font


class _Letter:
    def __init__(self, file):
        self.document = docx.Document(file)

    def _paragraph(self, words):
        every = self.document.element.body.xpath(".//w:p")
        return next(p for e in every if words in (p := Paragraph(e, self.document)).text)

    def _run(self, words):
        paragraph = self._paragraph(words)
        run = next(run for run in paragraph.runs if words in run.text)
        pieces = [Run(deepcopy(run.element), paragraph) for _ in range(3)]
        for piece, text in zip(pieces, run.text.partition(words), strict=True):
            piece.text = text
            if text:
                run.element.addprevious(piece.element)
        run.element.getparent().remove(run.element)
        return pieces[1]

    def replace(self, old, new):
        self._run(old).text = new

    def bold(self, words):
        self._run(words).bold = True

    def add_after(self, words, text):
        above = self._paragraph(words)
        above._element.addnext(self.document.add_paragraph(text, above.style)._element)

    def delete(self, words):
        element = self._paragraph(words)._element
        element.getparent().remove(element)

    def add_row(self, *texts):
        for cell, text in zip(self.document.tables[0].add_row().cells, texts, strict=True):
            cell.text = text
