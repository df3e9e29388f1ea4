"""Reading a Unison profile, .prf."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice, product

from guisync.engine.importing.job import ForeignJob, ForeignPair
from guisync.engine.importing.wildcards import in_either_case
from guisync.model.options import Mode, Options, Policy
from guisync.system.files import CASE_BLIND_SYSTEM
from guisync.words.language import tr
from guisync.words.wording import quoted

# They are about Unison's own ways, and change nothing about what is synced.
_BESIDE_THE_POINT = re.compile(
    r"auto|batch|confirmbigdel|contactquietly|dumbtty|fastcheck|key|label|log|logfile|"
    r"maxthreads|retry|silent|sort\w+|terse|ui"
)
# They keep Unison from deleting or replacing some files.
_LIMITS = re.compile(r"ignore|immutable|follow|no(deletion|update)(partial)?|forcepartial")
_INCLUDE = re.compile(r"(?:include|source)\??\s+([^=]+)")
_ALTERNATIVES = re.compile(r"(?<!\\)\{([^{}]*)\}")
_PIECE = re.compile(r"\*+|\[[^]]+\]|\\.|.", re.DOTALL)
_YES, _NO = ("true", "yes"), ("false", "no")
_MOST_ALTERNATIVES = 200


def read_profile(text: str, read_beside: Callable[[str], str | None]) -> ForeignJob:
    """`read_beside` gives the text of an included profile. Raises ValueError."""
    missing: list[str] = []
    settings = list(_settings(text, read_beside, missing, set()))
    roots = [value for name, value in settings if name == "root"]
    if len(roots) != 2:
        raise ValueError(tr("it does not name two roots"))
    forced = next((v for name, v in settings if name == "force" and v in roots), None)
    roots.sort(key=lambda root: root != forced)
    mode = Mode.MIRROR if forced else Mode.TWO_WAY
    found = ForeignPair((_location(roots[0]), _location(roots[1])), Options(mode=mode))
    for name in missing:
        found.lose_limit(
            tr("The included profile {name} is not beside this one.", name=quoted(name))
        )
    policies = {
        roots[0]: Policy.A,
        roots[1]: Policy.B,
        "newer": Policy.NEWER,
        "older": Policy.OLDER,
    }
    rules: dict[str, list[str]] = {"ignore": [], "ignorenot": [], "atomic": []}
    latest = dict(settings)
    on_fat, case = latest.get("fat") in _YES, latest.get("ignorecase")
    any_case = case in _YES or on_fat or (CASE_BLIND_SYSTEM and case not in _NO)
    for name, value in settings:
        if name in rules and (patterns := _patterns(value, any_case)):
            rules[name] += patterns
        elif name == "prefer" and value in policies:
            found.options = replace(found.options, on_conflict=policies[value])
        elif name in ("links", "ignorecase"):
            continue  # they are in the rules
        elif name == "times":
            found.options = replace(found.options, times=value in _YES)
        elif name == "copyonconflict":
            found.options = replace(found.options, keep_loser=value == "true")
        elif name == "path":
            found.lose_limit(
                tr("Everything is synced, not only {included}.", included=quoted(value))
            )
        elif (
            name != "root"
            and (name, value) != ("force", forced)
            and not _BESIDE_THE_POINT.fullmatch(name)
        ):
            note = found.lose_limit if _LIMITS.fullmatch(name) else found.left_out.append
            note(tr("{text} is left out.", text=quoted(f"{name} = {value}")))
    ignore = (*rules["ignore"], *(f"!{rule}" for rule in rules["ignorenot"]))
    ignore_links = on_fat or latest.get("links") in _NO
    units = tuple(rules["atomic"])
    found.options = replace(found.options, ignore=ignore, ignore_links=ignore_links, units=units)
    return ForeignJob([found])


def _settings(
    text: str, read_beside: Callable[[str], str | None], missing: list[str], seen: set[str]
) -> Iterator[tuple[str, str]]:
    for line in map(str.strip, text.split("\n")):
        if include := _INCLUDE.fullmatch(line):
            name = include[1]
            inner = "" if name in seen else read_beside(name)
            seen.add(name)
            if inner is None:
                missing.append(name)
            yield from _settings(inner or "", read_beside, missing, seen)
        elif line and not line.startswith("#"):
            name, _, value = line.partition("=")
            yield name.strip(), value.strip()


def _location(root: str) -> str:
    """In Unison an absolute path on another machine follows a second slash."""
    if remote := re.fullmatch(r"(ssh://[^/]+)/?(.*)", root):
        return remote[1] + (remote[2] if remote[2].startswith("/") else f"/~/{remote[2]}")
    return root


def _patterns(specification: str, any_case: bool) -> list[str]:
    kind, _, pattern = specification.partition(" ")
    start = {"Name": "**/", "Path": "/", "BelowPath": "/"}.get(kind)
    spellings = list(islice(_spelled_out(pattern.strip()), _MOST_ALTERNATIVES + 1))
    if not start or len(spellings) > _MOST_ALTERNATIVES:
        return []
    paths = [path for spelling in spellings if spelling for path in _paths(spelling, any_case)]
    # What is below must be named too, since it is weighed against the other kind of rule by itself.
    endings = ("", "/**") if kind == "BelowPath" else ("",)
    return [f"{start}{path}{ending}" for path in paths for ending in endings]


def _paths(pattern: str, any_case: bool) -> Iterator[str]:
    names = [_names(_PIECE.findall(name), any_case) for name in pattern.split("/")]
    for path in map("/".join, islice(product(*names), _MOST_ALTERNATIVES)):
        yield re.sub(r"(?<!\\) \Z", r"\\ ", path)  # or a space at the end would be dropped


def _names(pieces: list[str], any_case: bool) -> list[str]:
    """In Unison no wildcard matches the dot that a name begins with."""
    first, *rest = [_piece(piece, any_case) for piece in pieces] or [""]
    ending = "".join(rest)
    if first == "*":
        # The star may stand for nothing.
        empty = _names(pieces[1:], any_case) if rest and rest[0] != "." else []
        return [f"[!.]*{ending}", *empty]
    if first == "?":
        return [f"[!.]{ending}"]
    return [(first.replace(".", "") if first.startswith("[") else first) + ending]


def _piece(piece: str, any_case: bool) -> str:
    if piece.startswith("*"):
        return "*"
    if piece == "\r":
        return "[! -~]"  # a rule is one line, so it stands as any sign that is not plain
    return in_either_case(piece) if any_case and piece.isalpha() else piece


def _spelled_out(pattern: str) -> Iterator[str]:
    group = _ALTERNATIVES.search(pattern)
    if group is None:
        yield pattern
        return
    for choice in group[1].split(","):
        yield from _spelled_out(pattern[: group.start()] + choice + pattern[group.end() :])
