"""Works LibreOffice for tests/support/office.py. It runs in the system's Python, which has `uno`.

Each line of input is a job: a file to open, edits to make, and where to save it. The answer is
what LibreOffice shows of the file then.
"""

import json
import os
import subprocess
import sys
import time

import uno
from com.sun.star.beans import NamedValue, PropertyValue
from com.sun.star.connection import NoConnectException

FILTERS = {
    "xlsx": "Calc MS Excel 2007 XML",
    "ods": "calc8",
    "docx": "MS Word 2007 XML",
    "odt": "writer8",
    "pdf": "writer_pdf_Export",
    "pptx": "Impress MS PowerPoint 2007 XML",
    "odp": "impress8",
}
BOLD = 150.0


def given(**values):
    return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())


def each(collection):
    members = collection.createEnumeration()
    while members.hasMoreElements():
        yield members.nextElement()


class Workbook:
    def __init__(self, document):
        self.sheet = document.Sheets.getByIndex(0)

    def put(self, row, column, value):
        cell = self.sheet.getCellByPosition(column, row)
        if value is None or str(value).startswith("="):
            cell.Formula = value or ""
        elif isinstance(value, str):
            cell.String = value
        else:
            cell.Value = value

    def bold(self, row, column):
        self.sheet.getCellByPosition(column, row).CharWeight = BOLD

    def insert_row(self, row):
        self.sheet.Rows.insertByIndex(row, 1)

    def delete_row(self, row):
        self.sheet.Rows.removeByIndex(row, 1)

    def insert_column(self, column):
        self.sheet.Columns.insertByIndex(column, 1)

    def sort(self, column):
        field = uno.createUnoStruct("com.sun.star.table.TableSortField")
        field.Field, field.IsAscending = column, True
        fields = uno.Any("[]com.sun.star.table.TableSortField", (field,))
        self._used().sort(given(SortFields=fields, ContainsHeader=True))

    def _used(self):
        cursor = self.sheet.createCursor()
        cursor.gotoEndOfUsedArea(True)
        return cursor

    def shown(self):
        values = self._used().getDataArray()
        return [
            [
                (value, self.sheet.getCellByPosition(c, r).CharWeight == BOLD)
                for c, value in enumerate(row)
            ]
            for r, row in enumerate(values)
        ]


class Letter:
    def __init__(self, document):
        self.document = document

    def _found(self, words):
        search = self.document.createSearchDescriptor()
        search.SearchString, search.SearchCaseSensitive = words, True
        return self.document.findFirst(search)

    def _paragraph(self, words):
        found = self._found(words)
        cursor = found.Text.createTextCursorByRange(found)
        cursor.gotoStartOfParagraph(False)
        cursor.gotoEndOfParagraph(True)
        return cursor

    def replace(self, old, new):
        self._found(old).String = new

    def bold(self, words):
        self._found(words).CharWeight = BOLD

    def add_after(self, words, text):
        cursor = self._paragraph(words)
        cursor.collapseToEnd()
        cursor.Text.insertControlCharacter(cursor, 0, False)
        cursor.Text.insertString(cursor, text, False)

    def delete(self, words):
        cursor = self._paragraph(words)
        cursor.Text.removeTextContent(next(each(cursor)))

    def add_row(self, *texts):
        table = self.document.TextTables.getByIndex(0)
        table.Rows.insertByIndex(last := table.Rows.Count, 1)
        for column, text in enumerate(texts):
            table.getCellByPosition(column, last).String = text

    def track_changes(self):
        self.document.RecordChanges = True

    def shown(self, text=None):
        """For each paragraph, in tables too: its text, its bold letters and its style."""
        found = []
        for block in each(text or self.document.Text):
            if block.supportsService("com.sun.star.text.TextTable"):
                for name in block.CellNames:
                    found += self.shown(block.getCellByName(name))
            else:
                bold = "".join(run.String for run in each(block) if run.CharWeight == BOLD)
                found.append((block.String, bold, block.ParaStyleName))
        return found


def do(desktop, source, edits, target, password):
    document = desktop.loadComponentFromURL(
        uno.systemPathToFileUrl(source), "_blank", 0, given(Hidden=True)
    )
    try:
        editor = (Workbook if hasattr(document, "Sheets") else Letter)(document)
        for name, *arguments in edits:
            getattr(editor, name)(*arguments)
        if target:
            options = given(FilterName=FILTERS[target.rpartition(".")[2]])
            if password and target.endswith("x"):
                keys = NamedValue("CryptoType", "Standard"), NamedValue("OOXPassword", password)
                options += given(EncryptionData=uno.Any("[]com.sun.star.beans.NamedValue", keys))
            elif password:
                options += given(Password=password)
            document.storeToURL(uno.systemPathToFileUrl(target), options)
        return None if target else editor.shown()
    finally:
        document.close(True)


def main(profile):
    pipe = f"pipe,name=guisync-test-{os.getpid()};urp;"
    own_settings = f"-env:UserInstallation={uno.systemPathToFileUrl(profile)}"
    office = subprocess.Popen(
        ["soffice", own_settings, "--headless", "--norestore", f"--accept={pipe}"],
        stdin=subprocess.DEVNULL,
        stdout=sys.stderr,
    )
    here = uno.getComponentContext()
    resolver = here.ServiceManager.createInstance("com.sun.star.bridge.UnoUrlResolver")
    desktop = None
    while desktop is None and office.poll() is None:
        try:
            there = resolver.resolve(f"uno:{pipe}StarOffice.ComponentContext")
            desktop = there.ServiceManager.createInstance("com.sun.star.frame.Desktop")
        except NoConnectException:
            time.sleep(0.1)
    for line in sys.stdin:
        try:
            print(json.dumps({"shown": do(desktop, *json.loads(line))}), flush=True)
        except Exception as error:
            print(json.dumps({"error": repr(error)}), flush=True)
    desktop.terminate()
    office.wait()


if __name__ == "__main__":
    main(sys.argv[1])
