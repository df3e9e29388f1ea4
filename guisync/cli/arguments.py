"""The commands and their arguments."""

import argparse
from typing import Any, NoReturn

from guisync import __version__
from guisync.cli.examples import examples_for
from guisync.cli.options import add_options, add_options_for_keeping, add_options_for_watching
from guisync.words.wording import printable

WINDOW_COMMANDS = (None, "open", "demo", "tray")
_EXIT_STATUS = """exit status:
  0  all done
  1  conflicts, or items that failed or were held back, remain
  2  wrong usage
  3  stopped before changing anything"""
_FOLDER = "a folder, user@host:path, ssh://host/path, sftp://host/path or rclone:remote:path"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today could become ambiguous with the next option added.
        super().__init__(
            allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **settings
        )

    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


class _Commands:
    def __init__(self, parser: argparse.ArgumentParser, dest: str, above: str = "") -> None:
        self._parsers, self._above = parser.add_subparsers(dest=dest, metavar="COMMAND"), above

    def add(self, name: str, text: str, *, json: bool = True) -> argparse.ArgumentParser:
        sub: argparse.ArgumentParser = self._parsers.add_parser(
            name,
            help=text,
            description=f"{text[0].upper()}{text[1:]}.",
            epilog=examples_for(f"{self._above} {name}".strip()) + _EXIT_STATUS,
        )
        _add_verbose(sub, default=argparse.SUPPRESS)
        if json:
            # Or an inner command's default would undo the flag that was given before it.
            default = argparse.SUPPRESS if self._above else False
            sub.add_argument(
                "--json", action="store_true", default=default, help="print the result as JSON"
            )
        return sub

    def add_for_a_pair(
        self, name: str, text: str, *, json: bool = True, or_all: bool = False
    ) -> argparse.ArgumentParser:
        sub = self.add(name, text, json=json)
        first = sub.add_argument("a", metavar="A", help=f"the name of a pair, or {_FOLDER}")
        # With nargs="?" it would be taken for missing as soon as a flag came before it.
        first.required = not or_all
        sub.add_argument("b", metavar="B", nargs="?", help="the other folder")
        if or_all:
            sub.add_argument("--all", action="store_true", help="every pair, in place of A and B")
        return sub

    def add_for_a_path(self, name: str, text: str, usage: str) -> argparse.ArgumentParser:
        sub = self.add(name, text)
        sub.usage = f"%(prog)s {usage} [--json] [--verbose]"
        sub.add_argument(
            "words",
            metavar="PAIR PATH",
            nargs="+",
            help="the name of a pair or its two folders, and then a path inside them",
        )
        return sub


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="guisync",
        description="Keeps two folders in step. With no command, it opens the window.",
        epilog=examples_for("") + _EXIT_STATUS,
    )
    parser.add_argument("--version", action="version", version=f"guisync {__version__}")
    _add_verbose(parser, default=False)
    commands = _Commands(parser, "command")
    add_options(
        commands.add_for_a_pair("open", "open the window on a pair and compare", json=False)
    )
    commands.add("demo", "open the window on two sample folders", json=False)
    commands.add("tray", "start in the tray", json=False)
    _add_pairs(commands)
    _add_syncing(commands)
    _add_mending(commands)
    commands.add("import", "add the pairs of a FreeFileSync job or a Unison profile").add_argument(
        "file", metavar="FILE", help="a .ffs_gui, .ffs_batch or .prf file"
    )
    commands.add(
        "completion", "print what a shell needs to complete our commands", json=False
    ).add_argument("shell", choices=("bash", "zsh", "fish", "powershell"))
    commands.add("serve", "be the far end of an SSH pair", json=False)
    return parser


def _add_pairs(commands: _Commands) -> None:
    actions = _Commands(
        commands.add("pairs", "list, add, change or remove pairs"), "action", "pairs"
    )
    actions.add("list", "list the pairs, as `pairs` alone does")
    add = actions.add("add", "store a pair with its settings, and sync nothing yet")
    change = actions.add("set", "change a pair's settings, or with no option show them")
    remove = actions.add("remove", "forget a pair and its history; its files stay as they are")
    add.add_argument("new_name", metavar="NAME", help="what it is to be called")
    add.add_argument("a", metavar="A", help=_FOLDER)
    add.add_argument("b", metavar="B", help="the other folder")
    _add_create(add)
    for sub in (change, remove):
        sub.add_argument("name", metavar="NAME", help="the name of a pair")
    change.add_argument("--rename", dest="new_name", metavar="NAME", help="give it another name")
    change.add_argument("--folders", nargs=2, metavar=("A", "B"), help="give it other folders")
    for things in ("ignore", "units"):
        change.add_argument(
            f"--clear-{things}", action="store_true", help="first drop the patterns that it has"
        )
    for sub in (add, change):
        add_options(sub)
        add_options_for_watching(sub, stored=True)
        add_options_for_keeping(sub)


def _add_syncing(commands: _Commands) -> None:
    sync = commands.add_for_a_pair("sync", "compare and apply, without asking", or_all=True)
    sync.add_argument("--dry-run", action="store_true", help="only print what would be done")
    plan = commands.add_for_a_pair("plan", "print what sync would do, and change nothing")
    plan.add_argument("--rename-map", action="store_true", help="print B's renames as a rename map")
    apply = commands.add("apply", "apply a plan file or a rename map")
    apply.add_argument("target", metavar="PLAN", help="a plan file; with --renames, the folder")
    apply.add_argument("--renames", metavar="MAP", help='a file like {"old/path": "new/path"}')
    watch = commands.add_for_a_pair("watch", "keep a pair in sync until stopped", or_all=True)
    add_options_for_watching(watch, stored=False)
    for sub in (sync, watch):
        _add_create(sub)
    for sub in (sync, plan, watch):
        add_options(sub)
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
    for sub in (sync, plan, apply, watch):
        _add_allow_mass_delete(sub)
    for sub in (sync, plan, apply):
        sub.add_argument(
            "--pair-afresh",
            action="store_true",
            help="accept a replaced folder, as in a first sync",
        )


def _add_mending(commands: _Commands) -> None:
    resolve = commands.add_for_a_path(
        "resolve",
        "settle one conflict or take back one change, and sync nothing else",
        "PAIR PATH --keep a|b|both",
    )
    resolve.add_argument(
        "--keep",
        required=True,
        type=str.lower,
        choices=("a", "b", "both"),
        help="the first folder's version, the second's, or both",
    )
    _add_allow_mass_delete(resolve)
    history = commands.add_for_a_pair("history", "list a pair's runs")
    history.add_argument("--run", type=int, metavar="N", help="list what run N did")
    undo = commands.add_for_a_pair("undo", "take back a pair's last run")
    undo.add_argument("--run", type=int, metavar="N", help="take back run N instead")
    for sub in (history, undo):
        sub.add_argument(
            "--renames", action="store_true", help="the rename maps applied to the folder A"
        )
    commands.add_for_a_path("versions", "list the old versions that runs have kept", "PAIR [PATH]")
    restore = commands.add_for_a_path(
        "restore",
        "bring back an old version of a file",
        "PAIR PATH [--run N] [--at TIME] [--from a|b]",
    )
    restore.add_argument("--run", type=int, metavar="N", help="the one that run N took away")
    restore.add_argument(
        "--at", default="", metavar="TIME", help="the one that `versions` lists with this time"
    )
    restore.add_argument(
        "--from", dest="side", type=str.lower, choices=("a", "b"), help="the one in this folder"
    )
    verify = commands.add_for_a_pair("verify", "read every file, and list those that are damaged")
    verify.add_argument("--repair", action="store_true", help="replace them from the sound side")
    commands.add_for_a_pair(
        "partners", "list the other folders that a pair's folders are synced with"
    ).add_argument("--forget", metavar="UUID", help="stop keeping records for one that is lost")


def _add_create(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--create", action="store_true", help="make B, if the pair is new")


def _add_allow_mass_delete(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--allow-mass-delete",
        action="store_true",
        help="go on although most files would be deleted",
    )


def _add_verbose(parser: argparse.ArgumentParser, default: object) -> None:
    parser.add_argument(
        "--verbose",
        action="store_true",
        default=default,
        help="log every step, and show the log on standard error",
    )
