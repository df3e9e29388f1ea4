"""Reading a FreeFileSync job, .ffs_gui or .ffs_batch."""

import re
from collections.abc import Iterator
from urllib.parse import unquote
from xml.etree.ElementTree import Element, ParseError, fromstring

from guisync.engine.importing.job import ForeignJob, ForeignPair
from guisync.engine.importing.wildcards import has_too_many_spellings, rules_for_exclusions
from guisync.model.options import CompareBy, Mode, Options
from guisync.words.language import tr
from guisync.words.wording import quoted

_SERVER = re.compile(
    r"(?P<scheme>s?ftp):[/\\]+(?:(?P<login>[^/\\|]*)@)?(?P<host>[^/\\|]*)(?P<path>[^|]*)",
    re.IGNORECASE,
)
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
_Setting = tuple[str, tuple[str, ...], str]
_OF_THE_JOB: tuple[_Setting, ...] = (
    ("PostSyncCommand", (), tr("The command {} is not run.")),
    ("EmailNotification", (), tr("No email is sent to {}.")),
)
_OF_A_PAIR: tuple[_Setting, ...] = (
    ("IgnoreTimeShift", (), tr("No time shift is ignored, but equal content is recognised.")),
    ("VersioningFolder", (), tr("Old versions are kept in each folder's .guisync, not in {}.")),
)
_LIMITS = {
    "TimeSpan": tr("The filter by age is left out."),
    "SizeMin": tr("The filter by size is left out."),
    "SizeMax": tr("The filter by size is left out."),
}


def read_job(text: str) -> ForeignJob:
    """Raises ValueError."""
    if "<!DOCTYPE" in text:
        raise ValueError(tr("it declares a document type, which no job does"))
    try:
        root = fromstring(text)
    except ParseError as error:
        raise ValueError(tr("its XML is broken ({error})", error=error)) from None
    job = next(root.iter("MainConfig"), root)
    pairs = [_read_pair(pair, job) for pair in job.iterfind("FolderPairs/Pair")]
    return ForeignJob(pairs, list(_unusual(_OF_THE_JOB, [root])))


def _read_pair(pair: Element, job: Element) -> ForeignPair:
    phrases = [pair.findtext(side, "").strip() for side in ("Left", "Right")]
    left, right = map(_location, phrases)
    compare = _own_or_shared(pair, job, "Compare", "Comparison", "CompareConfig")
    synchronize = _own_or_shared(pair, job, "Synchronize", "SyncConfig")
    filters = [e for owner in (job, pair) for e in owner if e.tag.endswith("Filter")]
    mode = _mode(synchronize)
    # Unless told otherwise, it leaves links out.
    links = (compare.findtext("Symlinks") or compare.findtext("HandleSymlinks") or "").strip()
    excluded = [item for settings in filters for item in _items(settings, "Exclude")]
    options = Options(
        mode=mode or Mode.UPDATE,
        compare=_COMPARISONS.get(compare.findtext("Variant", ""), CompareBy.QUICK),
        ignore=rules_for_exclusions(excluded),
        ignore_links=links not in ("Direct", "UseDirectly"),
    )
    found = ForeignPair((left, right), options, list(_unusual(_OF_A_PAIR, [compare, synchronize])))
    found.left_out += (sentence for phrase in phrases for sentence in _logins_lost(phrase))
    if mode is None:
        found.left_out.append(
            tr("Custom directions became Update, left to right, which deletes nothing.")
        )
    if links.startswith("Follow"):
        found.lose_limit(tr("Symbolic links are not followed, but left alone."))
    for item in filter(has_too_many_spellings, excluded):
        found.lose_limit(tr("The exclusion {item} is kept only in part.", item=quoted(item)))
    for sentence in _limits(filters):
        found.lose_limit(sentence)
    return found


def _location(phrase: str) -> str:
    """That of a server has its settings after a "|", and may hold a password. Neither is kept."""
    if not (server := _SERVER.match(phrase)):
        return phrase
    user = unquote((server["login"] or "").partition(":")[0])
    path = server["path"].replace("\\", "/") or "/"
    return f"{server['scheme'].lower()}://{user and user + '@'}{server['host']}{path}"


def _logins_lost(phrase: str) -> Iterator[str]:
    server = _SERVER.match(phrase)
    if not (server and server["scheme"].lower() == "sftp"):
        return
    if key := re.search(r"\|keyfile=([^|]+)", phrase):
        yield tr("To log in with the key {key}, name it in your ssh config.", key=quoted(key[1]))
    elif "|pass64=" in phrase or ":" in (server["login"] or ""):
        yield tr("No password is kept. The window asks for it, and automatic sync needs a key.")


def _unusual(settings: tuple[_Setting, ...], owners: list[Element]) -> Iterator[str]:
    for tag, plain, sentence in settings:
        values = ((e.text or "").strip() for owner in owners for e in owner.iter(tag))
        yield from (sentence.format(quoted(v)) for v in values if v and v not in plain)


def _own_or_shared(pair: Element, job: Element, *tags: str) -> Element:
    return next((e for owner in (pair, job) for e in owner if e.tag in tags), Element(""))


def _mode(settings: Element) -> Mode | None:
    directions = [e.get(key, "") for e in settings.iter("Differences") for key in _DIFFERENCES]
    directions += (e.get(key, "") for e in settings.iterfind("Changes/*") for key in _CHANGES)
    return _VARIANTS.get(settings.findtext("Variant", "")) or _DIRECTIONS.get(" ".join(directions))


def _items(settings: Element, kind: str) -> list[str]:
    texts = (item.text or "" for item in settings.iterfind(f"{kind}/Item"))
    return [part.strip() for text in texts for part in text.split("|") if part.strip()]


def _limits(filters: list[Element]) -> Iterator[str]:
    """Those that no ignore rule can express."""
    for settings in filters:
        if (included := _items(settings, "Include")) and "*" not in included:
            names = ", ".join(map(quoted, included))
            yield tr("Everything is synced, not only {included}.", included=names)
        for limit in settings:
            # The unit says whether it is on. "Today" has no number, and one that is off keeps its.
            if limit.tag in _LIMITS and limit.get("Type", limit.get("Unit", "None")) != "None":
                yield _LIMITS[limit.tag]
