"""What a comparison of two documents has found, and what stands in the way of a merge, in words."""

from collections.abc import Iterable, Sequence

from guisync.content.formats.findings import Findings, Obstacle, Remark, What
from guisync.words.language import tr
from guisync.words.wording import printable, quoted, sentences

_MOST_NAMED = 3


def note_on(findings: Findings, labels: Sequence[str]) -> str:
    unseen = [obstacle for obstacle in findings.unseen if obstacle not in findings.obstacles]
    return sentences(
        *map(_remark, findings.remarks),
        why_not_merged(findings.obstacles, labels) if findings.obstacles else "",
        tr("Not shown here: {changes}", changes=_named(unseen, labels)) if unseen else "",
    )


def why_not_merged(obstacles: Sequence[Obstacle], labels: Sequence[str]) -> str:
    return sentences(tr("The two cannot be merged safely."), _named(obstacles, labels))


def _named(obstacles: Iterable[Obstacle], labels: Sequence[str]) -> str:
    """One of each kind is enough."""
    kinds = {(obstacle.what, obstacle.side): obstacle for obstacle in reversed(list(obstacles))}
    return sentences(*[_sentence(each, labels) for each in reversed(kinds.values())][:_MOST_NAMED])


def _sentence(obstacle: Obstacle, labels: Sequence[str]) -> str:
    what, side, where = obstacle
    place = f" ({quoted(where)})" if where else ""
    match what:
        case What.NO_BASE:
            return tr("There is no last synced version that would tell who changed what.")
        case What.SIGNED:
            return tr("It is signed, and a merge would break the signature.")
        case What.ENCODING:
            return tr("They are in different encodings, and one would have to be guessed.")
        case What.READ_BACK:
            return tr("A trial merge did not read back as it should.")
        case What.MOVED_CELLS:
            return tr("One side moved cells{place}, and the other wrote formulas.", place=place)
        case What.LOOKALIKES:
            return tr(
                "One side moved parts that look alike, so it is not sure which of them the other "
                "side changed."
            )
        case What.MOVED_ROWS:
            return tr(
                "Rows or columns have moved{place}, and formulas, charts or rules would point at "
                "the wrong cells.",
                place=place,
            )
    if side is None:
        return tr("Both changed {part}{place}.", part=_part(what), place=place)
    return tr(
        "{label} changed {part}{place}.",
        label=printable(labels[side]),
        part=_part(what),
        place=place,
    )


def _part(what: What) -> str:
    return {
        What.DRAWINGS: tr("charts or pictures"),
        What.COMMENTS: tr("comments"),
        What.MACROS: tr("macros"),
        What.MERGED_CELLS: tr("merged cells"),
        What.RULES: tr("filters, or rules for formatting or input"),
        What.LINKS: tr("links or bookmarks"),
        What.NAMES: tr("named ranges"),
        What.SIZES: tr("the sizes of rows or columns"),
        What.PAGE: tr("the page layout"),
        What.STYLES: tr("styles or lists"),
        What.FORMATTING: tr("formatting"),
        What.HEADERS: tr("headers, footers or the page layout"),
        What.NOTES: tr("footnotes"),
        What.TABLES: tr("the make-up of a table"),
        What.SHEETS: tr("which sheets there are"),
        What.COLUMNS: tr("which columns there are"),
        What.PROPERTIES: tr("its settings or properties"),
        What.TRACKED: tr("text with tracked changes"),
        What.FIELDS: tr("a picture, a field or a footnote in the text"),
        What.ORDER: tr("the order of its parts"),
    }.get(what) or tr("a part that guisync does not know")


def _remark(remark: Remark) -> str:
    return {
        Remark.SAME_PIXELS: tr("The pixels are the same."),
        Remark.SAME_PREVIEW: tr("The camera's previews are the same."),
        Remark.SAME_PAGES: tr("All pages look the same."),
        Remark.SAME_MEMBERS: tr("The files in it are the same; they are only packed differently."),
        Remark.SAME_TEXT: tr("The text is the same. Layout and formatting are not compared."),
        Remark.SAME_TAGS: tr("The tags are the same."),
        Remark.ONLY_TEXT: tr("Text and media are compared, but not layout or formatting."),
        Remark.BYTES: tr("These are the places where the bytes differ."),
        Remark.CUT_SHORT: tr("Only the first of them are shown."),
    }[remark]
