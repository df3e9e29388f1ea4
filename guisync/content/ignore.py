"""Ignore rules in gitignore syntax."""

from __future__ import annotations

import fnmatch
import re
from collections.abc import Iterable
from functools import cached_property, lru_cache

from guisync.content.text.encodings import decode_text
from guisync.model.paths import INCOMING, folders_above
from guisync.words.language import tr

IGNORE_FILE = ".guisyncignore"
LARGEST_IGNORE_FILE = 1 << 20
# Up to macOS 13, the stub that stands for a file which is only in iCloud.
PLACEHOLDER = re.compile(r"\.(.+)\.icloud", re.DOTALL)
ALWAYS_IGNORED = (INCOMING, ".?*.icloud")
LITTER = (
    # macOS
    ".DS_Store",
    "._*",
    ".Spotlight-V100/",
    ".Trashes/",
    ".fseventsd/",
    ".TemporaryItems/",
    ".DocumentRevisions-V100/",
    # Windows
    "Thumbs.db",
    "ehthumbs.db",
    "[Dd]esktop.ini",
    "$RECYCLE.BIN/",
    "$Recycle.Bin/",
    "System Volume Information/",
    "FOUND.[0-9][0-9][0-9]/",
    # Linux
    ".Trash/",
    ".Trash-*/",
    "lost+found/",
    ".fuse_hidden*",
    ".nfs[0-9a-f]*",
    # The lock and swap files of office programs and editors
    "~$*",
    ".~lock.*#",
    ".*.sw[nop]",
    ".#*",
    "*.kate-swp",
    ".goutputstream-*",
    # The snapshots of file systems and file servers
    ".snapshot/",
    ".snapshots/",
    ".zfs/",
    "[#]snapshot/",
    # The working files of other synchronizers
    ".stfolder",
    ".stversions/",
    "[.~]syncthing[.~]*.tmp",
    ".dropbox",
    ".dropbox.attr",
    ".dropbox.cache/",
    ".sync_*.db",
    ".sync_*.db-*",
    ".nextcloudsync.log",
    ".owncloudsync.log",
    ".tmp.drivedownload/",
    ".tmp.driveupload/",
    "*.ffs_db",
    "*.ffs_lock",
    "*.ffs_tmp",
    ".unison.*.tmp",
    "**/.sync/ID",
    "**/.sync/Archive/",
    "*.!sync",
)


def check_ignore_file_size(size: int) -> None:
    if size > LARGEST_IGNORE_FILE:
        raise ValueError(tr("it is larger than {largest} MiB", largest=LARGEST_IGNORE_FILE >> 20))


def patterns_in(data: bytes) -> list[str]:
    """The lines of an ignore file. Raises ValueError, with words for people, if it is unusable."""
    check_ignore_file_size(len(data))
    try:
        return decode_text(data).split("\n")
    except UnicodeDecodeError:
        raise ValueError(tr("its text is cut short or in mixed encodings")) from None


def literal_pattern(path: str, *, folder: bool) -> str:
    """The pattern that matches this one path and nothing else."""
    return "/" + escaped(path) + ("/" if folder else "")


def escaped(text: str) -> str:
    # A pattern is one line, so a line break in a name can only be matched as "any character".
    return re.sub(r"[\r\n]", "?", re.sub(r"([\\*?\[\]]|^[#!]| $)", r"\\\1", text))


class _Rule:
    def __init__(self, pattern: str, folder: str) -> None:
        self.ignores = not pattern.startswith("!")
        pattern = re.sub(r"(?<!\\)[ \t]+\Z", "", pattern)
        # pathspec would strip any other white space too.
        self._pattern = pattern = re.sub(r"([^\S \t])\Z", r"[\1]", pattern)
        self._prefix_length = len(folder) + 1 if folder else 0
        body = pattern.removeprefix("!")
        self._folders_only = body.endswith("/")
        # Ignored folders are never entered, so a rule can only match by the last name of a path.
        last = body.rstrip("/").rpartition("/")[2]
        last = (
            last.partition("\\")[0].partition("[")[0] + "*"
            if "\\" in last or "[^" in last or "[:" in last
            else last
        )
        self.name_regex = fnmatch.translate(last)
        self.literal = max(re.split(r"[*?]|\[.*\]", last), key=len)

    @cached_property
    def _regexes(self) -> tuple[re.Pattern[str], re.Pattern[str]] | None:
        from pathspec.patterns.gitignore.spec import GitIgnoreSpecPattern

        try:
            whole, _ = GitIgnoreSpecPattern.pattern_to_regex(self._pattern.rstrip("/") or "/")
            if not whole:
                return None
            # pathspec's also matches all that is inside, which would outrank a later "!".
            itself = whole.replace("(?:(?P<ps_d>/)|$)", r"\Z")
            return re.compile(self.name_regex), re.compile(itself, re.DOTALL)
        except (ValueError, re.error):
            return None  # as in git, a malformed pattern matches nothing

    def matches(self, path: str, name: str, is_folder: bool) -> bool:
        if (self._folders_only and not is_folder) or not self._regexes:
            return False
        by_name, by_path = self._regexes
        return bool(by_name.match(name) and by_path.search(path[self._prefix_length :]))


class IgnoreRules:
    def __init__(self, patterns: Iterable[str] = (), *, use_gitignore: bool = False) -> None:
        self.patterns = tuple(patterns)
        self.use_gitignore = use_gitignore
        self._own = _rules(self.patterns, "")
        self._use(self._own)

    def _use(self, rules: list[_Rule]) -> None:
        self._rules = rules
        names = "|".join(dict.fromkeys(rule.name_regex for rule in rules))
        # One test rules out nearly every name, which keeps the scan fast with many rules.
        self._may_match = re.compile(names or "(?!)").match
        self._literals = {rule.literal for rule in rules}

    def may_match_any(self, joined_names: str) -> bool:
        """Quicker still, for all of a folder's names at once."""
        return any(map(joined_names.__contains__, self._literals))

    def with_gitignore(self, folder: str, patterns: Iterable[str]) -> IgnoreRules:
        """The rules inside a folder that has a .gitignore. The pair's own rules outrank it."""
        inner = IgnoreRules(use_gitignore=True)
        inherited = self._rules[: len(self._rules) - len(self._own)]
        inner._own = self._own
        inner._use(inherited + _rules(patterns, folder) + self._own)
        return inner

    def ignores(self, path: str, name: str, is_folder: bool) -> bool:
        if self._may_match(name):
            for rule in reversed(self._rules):
                if rule.matches(path, name, is_folder):
                    return rule.ignores
        return False

    def ignores_path(self, path: str, is_folder: bool) -> bool:
        """Whether it, or a folder above it, is ignored."""
        above = (self.ignores(f, f.rpartition("/")[2], True) for f in folders_above(path))
        return any(above) or self.ignores(path, path.rpartition("/")[2], is_folder)


def _rules(patterns: Iterable[str], folder: str) -> list[_Rule]:
    return [_rule(p, folder) for p in patterns if p.strip() and not p.startswith("#")]


_rule = lru_cache(maxsize=1024)(_Rule)  # every scan asks for the same litter again
