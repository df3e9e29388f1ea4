"""All of an Excel workbook that is not in its cells."""

from collections.abc import Hashable

from guisync.content.formats.common.excel_styles import ExcelStyles
from guisync.content.formats.common.features import (
    Feature,
    Features,
    features_of_office_package,
    note,
)
from guisync.content.formats.common.package import (
    Element,
    Noise,
    Package,
    child,
    children,
    meaning,
    name_of,
    plain_value,
    text_of,
)
from guisync.content.formats.findings import What

_OFF = (
    "headings",
    "gridLines",
    "horizontalCentered",
    "verticalCentered",
    "blackAndWhite",
    "draft",
    "useFirstPageNumber",
)
_MORE_OFF = (
    "differentFirst",
    "differentOddEven",
    "fitToPage",
    "filterMode",
    "hidden",
    "function",
    "vbProcedure",
)
_RULES_OFF = (
    "percent",
    "bottom",
    "rank",
    "equalAverage",
    "showDropDown",
    "showErrorMessage",
    "showInputMessage",
    "allowBlank",
)
_NOISE = Noise(
    names=(
        *(
            "count",
            "uid",
            "priority",
            "horizontalDpi",
            "verticalDpi",
            "Ignorable",
            "creationId",
            "aboveAverage",
        ),
        # A chart's copy of its cells, and the numbers by which it names its own parts.
        *("numCache", "strCache", "multiLvlStrCache", "axId", "crossAx"),
        # Where a drawing ends within its cell, which drifts with the heights of the rows.
        "rowOff",
    ),
    defaults={
        **dict.fromkeys((*_OFF, *_MORE_OFF, *_RULES_OFF), ("0",)),
        **dict.fromkeys(
            (
                "gridLinesSet",
                "copies",
                "fitToWidth",
                "fitToHeight",
                "firstPageNumber",
                "summaryBelow",
                "summaryRight",
            ),
            ("1",),
        ),
        "scale": ("100",),
        "pageOrder": ("downThenOver",),
        "cellComments": ("none",),
        "text": ("",),
        "orientation": ("portrait", "default"),
        "errorStyle": ("stop",),
        "operator": ("between",),
        # A program that is told of no paper takes one of the two usual ones.
        "paperSize": ("1", "9"),
    },
    optional=(
        "printOptions",
        "pageSetup",
        "headerFooter",
        "oddHeader",
        "oddFooter",
        "sheetPr",
        "pageSetUpPr",
        "outlinePr",
        "workbookProtection",
        "definedNames",
    ),
)
_IN_A_SHEET = {
    **dict.fromkeys(("drawing", "picture", "oleObjects", "controls"), What.DRAWINGS),
    **dict.fromkeys(("conditionalFormatting", "dataValidations", "autoFilter"), What.RULES),
    **dict.fromkeys(
        ("printOptions", "pageSetup", "headerFooter", "rowBreaks", "colBreaks"), What.PAGE
    ),
    **dict.fromkeys(("sheetPr", "sheetProtection", "sheetViews"), What.PROPERTIES),
    "mergeCells": What.MERGED_CELLS,
    "hyperlinks": What.LINKS,
    "tableParts": What.TABLES,
}
_NO_PART_OF_A_SHEET = (
    "sheetData",
    "dimension",
    "sheetFormatPr",
    "legacyDrawing",
    "sortState",
    "phoneticPr",
    "ignoredErrors",
    "",
)
_NO_PART_OF_A_BOOK = (
    "fileVersion",
    "bookViews",
    "calcPr",
    "extLst",
    "AlternateContent",
    "revisionPtr",
    "sheets",
    "workbookPr",
    "",
)
_READ_ELSEWHERE = ("worksheet", "styles", "sharedStrings", "theme", "calcChain", "person")
_RELATED = {
    "vbaProject": What.MACROS,
    "chartsheet": What.DRAWINGS,
    "pivotCacheDefinition": What.TABLES,
}
_LAST_COLUMN_COMPARED = 1024


def features_of_book(package: Package, part: str) -> Features:
    features, root = features_of_office_package(package), package.xml(part)
    sheets = children(child(root, "sheets"))
    features[Feature(What.SHEETS, "")] = tuple(
        (s.get("name"), s.get("state", "visible")) for s in sheets
    )
    note(features, Feature(What.PROPERTIES, "1904"), counts_from_1904(root))
    for element in root:
        if (name := name_of(element)) not in _NO_PART_OF_A_BOOK:
            what = {"definedNames": What.NAMES, "workbookProtection": What.PROPERTIES}.get(
                name, What.OTHER
            )
            note(
                features,
                Feature(what, name),
                meaning(element, _NOISE, package.resolver(part, _NOISE)),
            )
    for kind, target, _ in package.relationships(part).values():
        if kind not in _READ_ELSEWHERE:
            note(
                features,
                Feature(_RELATED.get(kind, What.OTHER), kind),
                package.meaning_of(target, _NOISE),
            )
    return features


def counts_from_1904(workbook: Element) -> bool:
    return any(plain_value(p.get("date1904", "")) == "1" for p in children(workbook, "workbookPr"))


def features_of_sheet(package: Package, part: str, name: str, styles: ExcelStyles) -> Features:
    features: Features = {}
    related = package.resolver(part, _NOISE)

    def resolve(attribute: str, value: str) -> Hashable:
        return styles.rule_format(int(value)) if attribute == "dxfId" else related(attribute, value)

    for element in package.xml(part):
        tag = name_of(element)
        if tag == "cols":
            note(features, Feature(What.SIZES, tag, name), _widths(element))
        elif tag == "sheetViews":
            panes = [p for p in element.iter("{*}pane") if p.get("state", "").startswith("frozen")]
            frozen = tuple((float(p.get("xSplit", 0)), float(p.get("ySplit", 0))) for p in panes)
            note(features, Feature(What.PROPERTIES, tag, name), frozen)
        elif tag == "pageMargins":
            edges = tuple(
                round(float(element.get(edge, 0)), 2) for edge in ("left", "right", "top", "bottom")
            )
            note(features, Feature(What.PAGE, tag, name), edges)
        elif tag == "mergeCells":
            note(
                features,
                Feature(What.MERGED_CELLS, tag, name),
                frozenset(e.get("ref") for e in element),
            )
        elif tag not in _NO_PART_OF_A_SHEET:
            note(
                features,
                Feature(_IN_A_SHEET.get(tag, What.OTHER), tag, name),
                meaning(element, _NOISE, resolve),
            )
    rows = children(child(package.xml(part), "sheetData"))
    heights = tuple(
        (row.get("r"), size) for row in rows if any(size := _size(row, "ht", "customHeight"))
    )
    note(features, Feature(What.SIZES, "rows", name), heights)
    for kind, target, _ in package.relationships(part).values():
        if kind == "comments":
            comments = package.xml(target).iter("{*}comment")
            note(
                features,
                Feature(What.COMMENTS, kind, name),
                frozenset((c.get("ref"), text_of(c)) for c in comments),
            )
        elif kind in ("threadedComment", "pivotTable"):
            what = What.TABLES if kind == "pivotTable" else What.COMMENTS
            note(features, Feature(what, kind, name), package.meaning_of(target, _NOISE))
    return features


def _size(element: Element, measure: str, custom: str) -> tuple[int, bool, int]:
    is_custom = plain_value(element.get(custom, "")) == "1"
    size = round(float(element.get(measure, 0))) if is_custom else 0
    return size, plain_value(element.get("hidden", "")) == "1", int(element.get("outlineLevel", 0))


def _widths(columns: Element) -> Hashable:
    return tuple(
        (number, size)
        for column in children(columns)
        if any(size := _size(column, "width", "customWidth"))
        for number in range(
            int(column.get("min", 1)), min(int(column.get("max", 1)), _LAST_COLUMN_COMPARED) + 1
        )
    )
