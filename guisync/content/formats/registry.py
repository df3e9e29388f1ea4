"""The kinds of file that can be compared, and some of them merged. It is run in a worker process.

A format is a module with `compare(files) -> Findings` and, if it merges,
`merge(files, choices) -> bytes`. They raise UnreadableError, and `merge` also ObstacleError.
It is imported only when it is needed, since the libraries behind some are slow to load.
"""

from importlib import import_module
from typing import NamedTuple

from guisync.content.formats import pictures
from guisync.content.formats.findings import Choices, Files, Findings, Obstacle, ObstacleError, What
from guisync.content.formats.unreadable import UnreadableError
from guisync.model.changes import Choice


class Format(NamedTuple):
    module: str
    extensions: str
    merges: bool = False
    # Whether it may be text, which the text editor can take.
    is_text: bool = False


ANY_BYTES = Format("any_bytes", "", is_text=True)
_FORMATS = (
    Format("xlsx", ".xlsx .xlsm", merges=True),
    Format("ods", ".ods", merges=True),
    Format("csv_tables", ".csv .tsv", merges=True, is_text=True),
    Format("docx", ".docx .docm", merges=True),
    Format("odt", ".odt", merges=True),
    Format("json_keys", ".json", merges=True, is_text=True),
    Format("photos", " ".join((*pictures.FORMATS, *pictures.RAW))),
    Format("pdf", ".pdf"),
    Format("slides", ".pptx .odp"),
    Format("archives", ".zip .jar .epub .cbz .tar .tgz .gz .bz2 .xz"),
    Format("audio", ".mp3 .m4a .flac .ogg .opus .wav .aiff .wma"),
)
_BY_EXTENSION = {extension: f for f in _FORMATS for extension in f.extensions.split()}


def format_of(name: str) -> Format:
    return _BY_EXTENSION.get(pictures.extension_of(name), ANY_BYTES)


def examine(form: Format, files: Files) -> Findings:
    """If it says that they can be merged, that has been tried, and read back."""
    findings = compare(form, files)
    if form.merges:
        keys = [clash.key for clash in findings.clashes]
        for choice in (Choice.A, Choice.B) if keys else (Choice.A,):
            outcome = merge(form, files, dict.fromkeys(keys, choice))
            if isinstance(outcome, list):
                findings.obstacles = outcome
                return findings
        findings.can_merge = True
    return findings


def merge_unasked(form: Format, files: Files) -> bytes | list[Obstacle] | None:
    """None if there is something to decide."""
    return None if compare(form, files).clashes else merge(form, files, {})


def merge(form: Format, files: Files, choices: Choices) -> bytes | list[Obstacle]:
    if files.base is None:
        return [Obstacle(What.NO_BASE)]
    try:
        merged: bytes = import_module(f"{__package__}.{form.module}").merge(files, choices)
    except ObstacleError as error:
        return list(dict.fromkeys(error.obstacles))
    except _MALFORMED:
        return [Obstacle(What.READ_BACK)]
    return merged


def compare(form: Format, files: Files) -> Findings:
    try:
        findings: Findings = import_module(f"{__package__}.{form.module}").compare(files)
    except UnreadableError:
        raise
    except _MALFORMED as error:
        raise UnreadableError(repr(error)) from None
    findings.is_three_way = form.merges and files.base is not None
    return findings


# What a file that breaks its format's rules leads to, deep inside a reader.
_MALFORMED = (
    UnreadableError,
    LookupError,
    ValueError,
    TypeError,
    AttributeError,
    ArithmeticError,
    RecursionError,
)
