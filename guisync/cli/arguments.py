"""The commands and their options."""

import argparse
from dataclasses import replace
from typing import Any, NoReturn

from guisync import __version__
from guisync.model.options import CompareBy, Mode, Options, Policy
from guisync.words.wording import printable

WINDOW_COMMANDS = (None, "open", "demo", "tray")
_EXIT_STATUS = """exit status:
  0  all done
  1  conflicts, or items that failed or were held back, remain
  2  wrong usage
  3  stopped before changing anything"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today could become ambiguous with the next option added.
        super().__init__(
            allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **settings
        )

    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="guisync",
        description="Keeps two folders in step. With no command, it opens the window.",
        epilog=_EXIT_STATUS,
    )
    parser.add_argument("--version", action="version", version=f"guisync {__version__}")
    _add_verbose(parser, default=False)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(
        name: str, text: str, *, pair: bool = True, json: bool = True
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name, help=text, description=f"{text[0].upper()}{text[1:]}.", epilog=_EXIT_STATUS
        )
        if pair:
            sub.add_argument(
                "a",
                metavar="A",
                help="a folder, user@host:path, ssh://host/path, sftp://host/path, "
                "rclone:remote:path, or the name of a pair",
            )
            sub.add_argument("b", metavar="B", nargs="?", help="the other folder")
        _add_verbose(sub, default=argparse.SUPPRESS)
        if json:
            sub.add_argument("--json", action="store_true", help="print the result as JSON")
        return sub

    _add_options(command("open", "open the window on a pair and compare", json=False))
    command("demo", "open the window on two sample folders", pair=False, json=False)
    command("tray", "start in the tray", pair=False, json=False)
    sync = command("sync", "compare and apply, without asking")
    plan = command("plan", "print what sync would do, and change nothing")
    plan.add_argument("--rename-map", action="store_true", help="print B's renames as a rename map")
    apply = command("apply", "apply a plan file or a rename map", pair=False)
    apply.add_argument("target", metavar="PLAN", help="a plan file; with --renames, the folder")
    apply.add_argument("--renames", metavar="MAP", help='a file like {"old/path": "new/path"}')
    watch = command("watch", "keep a pair in sync until stopped")
    watch.add_argument(
        "--every", type=_positive, metavar="MINUTES", help="on a timer, not on each change"
    )
    watch.add_argument(
        "--when-drive-appears", action="store_true", help="only then, not on each change"
    )
    watch.add_argument(
        "--speed-limit", dest="megabytes", type=_positive, metavar="MB", help="megabytes a second"
    )
    watch.add_argument(
        "--guard-open-files",
        action="store_const",
        const=True,
        help="keep the copy of a file that is being edited read-only",
    )
    watch.add_argument(
        "--allow-mass-delete",
        action="store_true",
        help="go on although most files would be deleted",
    )
    command(
        "partners", "list the other folders that a pair's folders are synced with"
    ).add_argument("--forget", metavar="UUID", help="stop keeping records for one that is lost")
    for sub in (sync, plan, watch):
        _add_options(sub)
        sub.add_argument(
            "--make-room",
            action="store_const",
            const=True,
            help="on a full drive, let even the latest old versions give way",
        )
        sub.add_argument(
            "--go-ahead",
            action="append",
            type=lambda path: path.removeprefix("./").strip("/") or ".",
            metavar="PATH",
            help="answer yes to what is asked about this path in the pair; . is all of it",
        )
    for sub in (sync, plan, apply):
        sub.add_argument(
            "--allow-mass-delete",
            action="store_true",
            help="go on although most files would be deleted",
        )
        sub.add_argument(
            "--pair-afresh",
            action="store_true",
            help="accept a replaced folder, as in a first sync",
        )
    command("verify", "read every file, and list those that are damaged").add_argument(
        "--repair", action="store_true", help="replace them from the sound side"
    )
    command("serve", "be the far end of an SSH pair", pair=False, json=False)
    command(
        "import", "add the pairs of a FreeFileSync job or a Unison profile", pair=False
    ).add_argument("file", metavar="FILE", help="a .ffs_gui, .ffs_batch or .prf file")
    command("pairs", "list the pairs", pair=False)
    history = command("history", "list a pair's runs")
    history.add_argument("--run", type=int, metavar="N", help="list what run N did")
    undo = command("undo", "take back a pair's last run")
    undo.add_argument("--run", type=int, metavar="N", help="take back run N instead")
    for sub in (history, undo):
        sub.add_argument(
            "--renames", action="store_true", help="the rename maps applied to the folder A"
        )
    return parser


def _add_verbose(parser: argparse.ArgumentParser, default: object) -> None:
    parser.add_argument(
        "--verbose",
        action="store_true",
        default=default,
        help="log every step, and show the log on standard error",
    )


def _positive(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) < 10**6:
        raise argparse.ArgumentTypeError("it must be a whole number from 1 to 999999")
    return int(text)


def _count(text: str) -> int:
    return 0 if text == "0" else _positive(text)


def _add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--mode",
        choices=[m.value for m in Mode],
        help="both ways (default); make B like A; A to B with no deletions",
    )
    add("--renames-only", action="store_const", const=True, help="only move and rename")
    add(
        "--on-conflict",
        choices=[p.value for p in Policy],
        help="ask (default) touches neither side; a tie keeps both",
    )
    add(
        "--keep-loser",
        action="store_const",
        const=True,
        help="keep the version that lost, under a tagged name",
    )
    add(
        "--merge-text",
        action="store_const",
        const=True,
        help="merge text edits that do not overlap",
    )
    add(
        "--merge-documents",
        action="store_const",
        const=True,
        help="merge workbooks, tables, letters and JSON where nothing is left to decide",
    )
    add(
        "--compare",
        choices=[c.value for c in CompareBy],
        help="stat, and content in doubt (default); size alone; hash everything anew",
    )
    add("--ignore", action="append", metavar="PATTERN", help="in gitignore syntax; may be repeated")
    add(
        "--gitignore",
        dest="use_gitignore",
        action="store_const",
        const=True,
        help="obey .gitignore files too",
    )
    add(
        "--unit",
        dest="units",
        action="append",
        metavar="PATTERN",
        help="folders that change only as a whole; may be repeated",
    )
    add(
        "--thin-versions",
        action=argparse.BooleanOptionalAction,
        help="thin out old versions, and let them give way to new files (default for new pairs)",
    )
    add("--times", action=argparse.BooleanOptionalAction, help="pass on a corrected date too")
    add(
        "--merge-folders",
        action="store_const",
        const=True,
        help="make one of two folders with one name, though names in them clash",
    )
    add(
        "--max-size",
        dest="max_bytes",
        type=lambda text: _count(text) * 10**6,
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
    add("--ignore-links", action="store_const", const=True, help="leave symbolic links alone")
    add(
        "--sync-litter",
        dest="ignore_litter",
        action="store_const",
        const=False,
        help="sync .DS_Store, Thumbs.db and the like too",
    )


def with_given_options(options: Options, arguments: argparse.Namespace) -> Options:
    given = {k: v for k, v in vars(arguments).items() if k in options.plain() and v is not None}
    merged = Options.from_plain(options.plain() | given)
    return replace(
        merged,
        ignore=(*options.ignore, *given.get("ignore", ())),
        units=(*options.units, *given.get("units", ())),
    )
