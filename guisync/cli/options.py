"""The flags for a pair's options, which a run takes for itself and `pairs` stores."""

import argparse
import os
from dataclasses import replace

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


def positive(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) < 10**6:
        raise argparse.ArgumentTypeError("it must be a whole number from 1 to 999999")
    return int(text)


def _count(text: str) -> int:
    return 0 if text == "0" else positive(text)


def _megabytes(text: str) -> int:
    return _count(text) * 10**6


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
        type=lambda text: positive(text) * 10**9,
        metavar="GB",
        help="how much of them is kept in each folder (default 20)",
    )


def _as_pattern(text: str, pair: Pair) -> str:
    """A full path in one of the folders is meant as that path, though as a pattern it fits none."""
    for root in (os.path.join(at, "") for at in pair.locations if not at.is_remote):
        if text.startswith(root) and text != root:
            return "/" + text.removeprefix(root).replace(os.sep, "/")
    return text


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
