"""Reading a FreeFileSync job, .ffs_gui or .ffs_batch."""

import re
from xml.etree.ElementTree import Element, ParseError, fromstring

from guisync.engine.importing.job import Job
from guisync.language import tr
from guisync.planning.options import CompareBy, Mode, Options
from guisync.wording import quoted

_VARIANTS = {"TwoWay": Mode.TWO_WAY, "Mirror": Mode.MIRROR, "Update": Mode.UPDATE}
# Version 13 and later name no variant, but a direction for each kind of difference or change.
_DIFFERENCES = ("LeftOnly", "LeftNewer", "RightNewer", "RightOnly")
_CHANGES = ("Create", "Update", "Delete")
_DIRECTIONS = {
    "right right right right": Mode.MIRROR,
    "right right right right right right": Mode.MIRROR,
    "right right none none": Mode.UPDATE,
    "right right right left left left": Mode.TWO_WAY,
    "right right none none none none": Mode.UPDATE,
}
_COMPARISONS = {"Content": CompareBy.CONTENT, "Size": CompareBy.SIZE}
# A setting, the values of it that ask for nothing special, and what to say of any other.
_OTHER_SETTINGS = (
    ("Symlinks", ("Direct",), tr("Symbolic links are copied as links, not followed or left out.")),
    ("IgnoreTimeShift", (), tr("No time shift is ignored, but equal content is recognised.")),
    ("VersioningFolder", (), tr("Old versions are kept in each folder's .guisync, not in {}.")),
    ("PostSyncCommand", (), tr("The command {} is not run.")),
    ("EmailNotification", (), tr("No email is sent to {}.")),
    ("TimeSpan", ("0",), tr("The filter by age is left out.")),
    ("SizeMin", ("0",), tr("The filter by size is left out.")),
    ("SizeMax", ("0",), tr("The filter by size is left out.")),
)


def read_job(text: str) -> Job:
    """Raises ValueError."""
    if "<!DOCTYPE" in text:
        raise ValueError(tr("it declares a document type, which no job does"))
    try:
        root = fromstring(text)
    except ParseError as error:
        raise ValueError(tr("its XML is broken ({error})", error=error)) from None
    job, found = next(root.iter("MainConfig"), root), Job()
    for pair in job.iterfind("FolderPairs/Pair"):
        left, right = (pair.findtext(side, "").strip() for side in ("Left", "Right"))
        compare = _own_or_shared(pair, job, "Compare", "Comparison", "CompareConfig")
        options = Options(
            mode=_mode(_own_or_shared(pair, job, "Synchronize", "SyncConfig"), found),
            compare=_COMPARISONS.get(compare.findtext("Variant", ""), CompareBy.QUICK),
            ignore=(*_filters(job, found), *_filters(pair, found)),
        )
        found.pairs.append(((left, right), options))
    for tag, plain, sentence in _OTHER_SETTINGS:
        values = ((element.text or "").strip() for element in root.iter(tag))
        found.left_out += (sentence.format(quoted(v)) for v in values if v and v not in plain)
    return found


def _own_or_shared(pair: Element, job: Element, *tags: str) -> Element:
    return next((e for owner in (pair, job) for e in owner if e.tag in tags), Element(""))


def _mode(settings: Element, found: Job) -> Mode:
    directions = [e.get(key, "") for e in settings.iter("Differences") for key in _DIFFERENCES]
    directions += (e.get(key, "") for e in settings.iterfind("Changes/*") for key in _CHANGES)
    mode = _VARIANTS.get(settings.findtext("Variant", "")) or _DIRECTIONS.get(" ".join(directions))
    if mode is None:
        found.left_out.append(
            tr("Custom directions became Update, left to right, which deletes nothing.")
        )
    return mode or Mode.UPDATE


def _filters(owner: Element, found: Job) -> list[str]:
    def items(kind: str) -> list[str]:
        filters = (e for e in owner if e.tag.endswith("Filter"))
        texts = (item.text or "" for e in filters for item in e.iterfind(f"{kind}/Item"))
        return [part.strip() for text in texts for part in text.split("|") if part.strip()]

    if (included := items("Include")) and "*" not in included:
        found.left_out.append(
            tr(
                "Everything is synced, not only {included}.",
                included=", ".join(map(quoted, included)),
            )
        )
    if excluded := items("Exclude"):
        found.left_out.append(tr("The exclusions now tell upper from lower case."))
    return [rule for item in excluded for rule in _rules(item)]


def _rules(item: str) -> list[str]:
    """An item is a path from the top, in which * also matches slashes. A colon means files only."""
    path = item.replace("\\", "/").replace("[", "\\[").removesuffix(":").lstrip("/")
    path = re.sub(r"(^|/)\*(?=/)", r"\1**", path)
    path = re.sub(r"(^|/)\*(?=[^*/])", r"\1**/*", path)
    return [f"/{path}", f"!/{path}/"] if item.endswith(":") else [f"/{path}"]
