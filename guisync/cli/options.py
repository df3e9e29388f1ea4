"""The flags for a pair's options, which a run takes for itself and `pairs` stores."""

import argparse
import shlex
from dataclasses import replace

from guisync.model.location import path_inside
from guisync.model.options import CompareBy, Mode, Options, Policy, Trigger
from guisync.model.pair import Pair

# Each has a --no- form too. They are named as their options are, but for the first two.
_SWITCHES = {
    "--gitignore": "obey .gitignore files too",
    "--sync-litter": "sync .DS_Store, Thumbs.db and the like too",
    "--renames-only": "only move and rename",
    "--keep-loser": "keep the version that lost a conflict, under a tagged name",
    "--merge-text": "merge text edits that do not overlap",
    "--merge-documents": "merge workbooks, tables, letters and JSON if nothing is left to decide",
    "--merge-folders": "make one of two folders with one name, though names in them clash",
    "--times": "pass on a corrected date too",
    "--ignore-links": "leave symbolic links alone",
    "--thin-versions": "thin out old versions, and let them give way (default for new pairs)",
}
# The flags that are not named as their options are.
_FLAGS = {
    "use_gitignore": "gitignore",
    "ignore_litter": "sync-litter",
    "units": "unit",
    "max_bytes": "max-size",
    "max_age_days": "max-age",
    "keep_bytes": "keep-size",
    "trigger": "auto",
    "every_minutes": "every",
}
_MB, _GB = 10**6, 10**9
_TYPED_IN = {"max_bytes": _MB, "speed_limit": _MB, "keep_bytes": _GB}


def positive(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) < 10**6:
        raise argparse.ArgumentTypeError("it must be a whole number from 1 to 999999")
    return int(text)


def _count(text: str) -> int:
    return 0 if text == "0" else positive(text)


def _megabytes(text: str) -> int:
    return _count(text) * _MB


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("how to sync").add_argument
    add(
        "--mode",
        choices=[m.value for m in Mode],
        help="both ways (default); make B like A; A to B with no deletions",
    )
    add(
        "--on-conflict",
        choices=[p.value for p in Policy],
        help="ask (default) touches neither side; a tie keeps both",
    )
    add(
        "--compare",
        choices=[c.value for c in CompareBy],
        help="stat, and content in doubt (default); size alone; hash everything anew",
    )
    add("--ignore", action="append", metavar="PATTERN", help="in gitignore syntax; may be repeated")
    add(
        "--unit",
        dest="units",
        action="append",
        metavar="PATTERN",
        help="folders that change only as a whole; may be repeated",
    )
    add(
        "--max-size",
        dest="max_bytes",
        type=_megabytes,
        metavar="MB",
        help="leave out new files that are larger; 0 is no limit",
    )
    add(
        "--max-age",
        dest="max_age_days",
        type=_count,
        metavar="DAYS",
        help="leave out new files that were last edited longer ago; 0 is no limit",
    )
    for flag, text in _SWITCHES.items():
        add(flag, action=argparse.BooleanOptionalAction, help=text)


def add_options_for_watching(parser: argparse.ArgumentParser, *, stored: bool) -> None:
    add = parser.add_argument_group("automatic sync").add_argument
    if stored:
        add(
            "--auto",
            dest="trigger",
            choices=[t.value for t in Trigger],
            help="when the tray and `watch --all` sync it",
        )
    else:
        add("--when-drive-appears", action="store_true", help="only then, not on each change")
    add(
        "--every",
        dest="every_minutes",
        type=positive,
        metavar="MINUTES",
        help="on a timer, not on each change",
    )
    add("--speed-limit", type=_megabytes, metavar="MB", help="megabytes a second; 0 is no limit")
    add(
        "--guard-open-files",
        action=argparse.BooleanOptionalAction,
        help="keep the copy of a file that is being edited read-only",
    )


def add_options_for_keeping(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("old versions").add_argument
    add("--keep-days", type=positive, metavar="DAYS", help="how long they are kept (default 90)")
    add(
        "--keep-size",
        dest="keep_bytes",
        type=lambda text: positive(text) * _GB,
        metavar="GB",
        help="how much of them is kept in each folder (default 20)",
    )


def _as_pattern(text: str, pair: Pair) -> str:
    """A full path in one of the folders is meant as that path, though as a pattern it fits none."""
    inside = path_inside(pair.locations, text)
    return f"/{inside}" if inside else text


def with_given_options(pair: Pair, arguments: argparse.Namespace) -> Options:
    options = pair.options
    said = {name: value for name, value in vars(arguments).items() if value is not None}
    given = {name: value for name, value in said.items() if name in options.plain()}
    if "gitignore" in said:
        given["use_gitignore"] = said["gitignore"]
    if "sync_litter" in said:
        given["ignore_litter"] = not said["sync_litter"]
    if "every_minutes" in said:
        given.setdefault("trigger", Trigger.TIMER)
    elif said.get("when_drive_appears"):
        given["trigger"] = Trigger.DRIVE
    return replace(
        Options.from_plain(options.plain() | given),
        ignore=(*options.ignore, *(_as_pattern(text, pair) for text in given.get("ignore", ()))),
        units=(*options.units, *(_as_pattern(text, pair) for text in given.get("units", ()))),
    )


def as_flags(options: Options) -> list[str]:
    """The options that are not as usual, as they would be typed."""
    usual, flags = Options().plain(), []
    for name, value in options.plain().items():
        is_timer = name == "every_minutes"
        if not (options.trigger is Trigger.TIMER if is_timer else value != usual[name]):
            continue
        flag = _FLAGS.get(name, name.replace("_", "-"))
        if isinstance(value, bool):
            is_on = not value if name == "ignore_litter" else value
            flags.append(f"--{flag}" if is_on else f"--no-{flag}")
        elif isinstance(value, tuple):
            flags += [f"--{flag} {shlex.quote(pattern)}" for pattern in value]
        elif name in _TYPED_IN:
            flags.append(f"--{flag} {value / _TYPED_IN[name]:g}")
        else:
            flags.append(f"--{flag} {value}")
    return flags
