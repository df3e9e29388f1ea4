"""Music: which tags differ."""

import io

from tinytag import TinyTag, TinyTagException

from guisync.content.formats import any_bytes
from guisync.content.formats.findings import Files, Findings, Remark, Tag, differing
from guisync.content.formats.unreadable import UnreadableError

_LONGEST = 300


def compare(files: Files) -> Findings:
    if facts := differing(*(_tags(data, files.extension) for data in (files.a, files.b))):
        return Findings(facts=facts)
    findings = any_bytes.compare(files)
    findings.remarks.insert(0, Remark.SAME_TAGS)
    return findings


def _tags(data: bytes, extension: str) -> dict[str | Tag, str]:
    try:
        tags = TinyTag.get(f"sound{extension}", io.BytesIO(data)).as_dict()
    except TinyTagException as error:
        raise UnreadableError(str(error)) from None
    return {
        name.replace("_", " ").capitalize(): (
            ", ".join(value) if isinstance(value, list) else f"{value:g}"
        )[:_LONGEST]
        for name, value in tags.items()
        if name not in ("filename", "filesize") and not isinstance(value, str)
    }
