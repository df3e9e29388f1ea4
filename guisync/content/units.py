"""Files that belong together, and so change as a whole or not at all: the table of rules."""

import fnmatch
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from guisync.content.ignore import IgnoreRules
from guisync.words.language import tr


@dataclass(frozen=True, eq=False)
class UnitRule:
    """`folders` and `locks` are wildcards for names. The other lists are in gitignore syntax."""

    noun: str
    folders: tuple[str, ...] = ()
    # Never synced. While one is there and recent, a program is at work on the unit.
    locks: tuple[str, ...] = ()
    # Never synced either.
    private: tuple[str, ...] = ()
    # Rewritten by merely looking. They go along with other changes, and are none themselves.
    incidental: tuple[str, ...] = ()
    # Alike in most units of the kind, and so no evidence of a match.
    stock: tuple[str, ...] = ()
    # Its program packs many files into few, so deletions inside it are no cause for alarm.
    repacks: bool = False

    @cached_property
    def _incidental(self) -> IgnoreRules:
        return IgnoreRules(self.incidental)

    @cached_property
    def _stock(self) -> IgnoreRules:
        return IgnoreRules(self.stock)

    def is_lock(self, name: str) -> bool:
        return any(fnmatch.fnmatchcase(name, lock) for lock in self.locks)

    def is_incidental(self, inner_path: str) -> bool:
        return self._incidental.ignores_path(inner_path, False)

    def is_stock(self, inner_path: str) -> bool:
        return self._stock.ignores_path(inner_path, False)


_PACKAGES = """
    app appex bundle framework plugin kext prefpane pkg mpkg workflow scptd sparsebundle
    pages numbers key rtfd textbundle scriv graffle band logicx xcodeproj xcworkspace playground
    fcpbundle imovielibrary dtbase2 vmwarevm pvm utm
"""
_LIBRARIES = "photoslibrary photolibrary aplibrary lrlibrary cocatalog musiclibrary tvlibrary"

# "(*)" is the tag that one of two gets when both are kept.
_RULES = (
    UnitRule(
        tr("git repository"),
        ("*.git", ".git (*)"),
        locks=("*.lock", "gc.pid"),
        private=("tmp_obj_*", "tmp_pack_*", "tmp_idx_*", ".tmp-*", "fsmonitor--daemon*"),
        incidental=("index", "sharedindex.*", "FETCH_HEAD", "gc.log", "!**/refs/**"),
        stock=("/*", "!/refs", "!/logs", "!/packed-refs", "!/index"),
        repacks=True,
    ),
    UnitRule(
        tr("Mercurial repository"),
        (".hg", ".hg (*)"),
        locks=("lock", "wlock"),
        incidental=("/dirstate", "/dirstate.*", "/cache", "/wcache", "/blackbox.log"),
        stock=("requires", "/00changelog.i", "/branch"),
        repacks=True,
    ),
    UnitRule(
        tr("Subversion working copy"),
        (".svn", ".svn (*)"),
        stock=("/format", "/entries"),
        repacks=True,
    ),
    UnitRule(tr("package"), tuple(f"?*.{x}" for x in _PACKAGES.split()), stock=("PkgInfo",)),
    UnitRule(tr("library"), tuple(f"?*.{x}" for x in _LIBRARIES.split())),
)
# These two have no names of their own: `model/databases.py` and the pair's patterns find them.
DATABASE = UnitRule(tr("database"))
_USERS = UnitRule(tr("folder"))

NEVER_SYNCED = tuple(
    f"**/{folder}/**/{name}"
    for rule in _RULES
    for folder in rule.folders
    for name in (*rule.locks, *rule.private)
)
# One group for each rule, so that a single test tells which it is.
_FOLDERS = re.compile(
    "|".join(f"({'|'.join(map(fnmatch.translate, rule.folders))})" for rule in _RULES), re.I
)
# Outside units, these are in many projects that have nothing else in common.
_STOCK_NAMES = re.compile(
    r"(licen[cs]e|copying|notice|code_of_conduct)([-.].*)?|gradlew(\.bat)?|gradle-wrapper\..*|"
    r"mvnw(\.cmd)?|\.(git(ignore|attributes|keep)|editorconfig|(docker|npm)ignore|prettierrc)|"
    r"\.(git|hg|svn)|__init__\.py|py\.typed|tsconfig.*\.json|favicon\.ico|robots\.txt",
    re.I,
)


class UnitRules:
    def __init__(self, patterns: Iterable[str] = ()) -> None:
        """`patterns` are the pair's own, in gitignore syntax."""
        self._own = IgnoreRules(patterns)

    def of_folder(self, path: str) -> UnitRule | None:
        """The rule that makes this very folder a unit."""
        name = path.rpartition("/")[2]
        if found := _FOLDERS.match(name):
            return _RULES[(found.lastindex or 0) - 1]
        return _USERS if path and self._own.ignores(path, name, True) else None


def is_stock_name(name: str) -> bool:
    return _STOCK_NAMES.fullmatch(name) is not None
