"""Files that belong together, and so change as a whole or not at all: the table of rules."""

import fnmatch
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from guisync.content.ignore import IgnoreRules
from guisync.words.language import tr


@dataclass(frozen=True, eq=False)
class UnitRule:
    """`folders` are wildcards for names. The other lists are in gitignore syntax."""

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
    # Its program packs many files into few, and takes no notice of the project's .gitignore.
    is_repository: bool = False

    @cached_property
    def _rules(self) -> tuple[IgnoreRules, ...]:
        anywhere = [f"**/{lock}" for lock in self.locks]
        return tuple(map(IgnoreRules, (anywhere, self.incidental, self.stock)))

    def role_of(self, inner_path: str) -> "Role":
        lock, incidental, stock = (rules.ignores_path(inner_path, False) for rules in self._rules)
        return Role(lock, incidental, stock, self.is_repository)


class Role(NamedTuple):
    """What a file is to the unit that it is in."""

    is_lock: bool = False
    is_incidental: bool = False
    is_stock: bool = False
    in_repository: bool = False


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
        # By name, since a folder that ends in ".git" may be a project with a Cargo.lock.
        locks=(
            *("index.lock", "*HEAD.lock", "config.lock", "packed-refs.lock", "shallow.lock"),
            *("refs/**/*.lock", "objects/**/*.lock", "gc.*.lock", "gc.pid"),
        ),
        private=("tmp_obj_*", "tmp_pack_*", "tmp_idx_*", ".tmp-*", "fsmonitor--daemon*"),
        incidental=(
            *("/index", "/worktrees/*/index", "/modules/**/index", "!**/refs/**"),
            *("sharedindex.*", "FETCH_HEAD", "gc.log"),
        ),
        stock=("/*", "!/refs", "!/logs", "!/packed-refs", "!/index"),
        is_repository=True,
    ),
    UnitRule(
        tr("Mercurial repository"),
        (".hg", ".hg (*)"),
        locks=("lock", "wlock"),
        incidental=("/dirstate", "/dirstate.*", "/cache", "/wcache", "/blackbox.log"),
        stock=("requires", "/00changelog.i", "/branch"),
        is_repository=True,
    ),
    UnitRule(
        tr("Subversion working copy"),
        (".svn", ".svn (*)"),
        stock=("/format", "/entries"),
        is_repository=True,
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
        own = _USERS if path and self._own.ignores(path, name, True) else None
        return rule_for(name) or own


def rule_for(folder_name: str) -> UnitRule | None:
    found = _FOLDERS.match(folder_name)
    return _RULES[(found.lastindex or 0) - 1] if found else None


def role_of(path: str) -> Role:
    """In the innermost unit, as a repository may be in a package."""
    names = path.split("/")
    for depth in reversed(range(len(names) - 1)):
        if rule := rule_for(names[depth]):
            return rule.role_of("/".join(names[depth + 1 :]))
    return Role()


def is_stock_name(name: str) -> bool:
    return _STOCK_NAMES.fullmatch(name) is not None
