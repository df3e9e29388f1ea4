"""Recognising a folder by what is in it."""

from collections import Counter
from collections.abc import Collection, Iterable
from typing import NamedTuple, Protocol

from guisync.content.units import is_stock_name
from guisync.model.files import Node
from guisync.planning.comparison.view import Clue, Evidence


class Candidate(NamedTuple):
    """A known folder that no scanned folder has been matched with."""

    path: str | None
    name: str
    inode: int
    child_names: Collection[str]


class _Claim(NamedTuple):
    strength: tuple[int, ...]
    folder: Node
    folder_id: int
    evidence: Evidence


class Electorate(Protocol):
    def vote_of(self, child: Node) -> int | None:
        """The id of the folder that this child is known to come from."""

    def candidate(self, folder_id: int) -> Candidate | None:
        """The folder with this id, if it is still to be had."""

    def incumbent(self, folder: Node) -> int | None:
        """The id of the folder that used to have this one's path."""

    def is_open(self, folder: Node) -> bool: ...

    def elect(self, folder: Node, folder_id: int, evidence: Evidence) -> None: ...


def elect_folders(folders: Iterable[Node], electorate: Electorate, *, mutual: float = 0) -> None:
    """Match each folder with the one most of whose children it now holds, innermost first.

    Two folders with no shared vector must instead have the share `mutual` of both in common.
    """
    standing = list(folders)
    while standing:
        claims = [c for folder in standing for c in _claims(folder, electorate, mutual)]
        claims.sort(key=lambda claim: (claim.strength, claim.folder.path), reverse=True)
        parents: dict[Node | None, None] = {}
        for _, folder, folder_id, evidence in claims:
            if electorate.is_open(folder) and electorate.candidate(folder_id):
                electorate.elect(folder, folder_id, evidence)
                parents[folder.parent] = None
        standing = [parent for parent in parents if parent and electorate.is_open(parent)]


def is_matched_stock(child: Node, evidence: Evidence | None) -> bool:
    """Two folders that have a licence in common need have nothing else."""
    by_content = evidence is not None and evidence.clue in (Clue.CONTENT, Clue.ALIKE)
    return by_content and is_stock_name(child.name)


def _claims(folder: Node, electorate: Electorate, mutual: float) -> Iterable[_Claim]:
    children = folder.children or {}
    ballots = {name: electorate.vote_of(child) for name, child in children.items()}
    unmatched = {name for name, vote in ballots.items() if vote is None}
    tally = Counter(vote for vote in ballots.values() if vote is not None)
    # With inodes, a folder that merely has the same path can wait for better claims.
    if (tally or not folder.stat.inode) and (incumbent := electorate.incumbent(folder)) is not None:
        tally.setdefault(incumbent, 0)
    for folder_id, votes in tally.items():
        if not (former := electorate.candidate(folder_id)):
            continue
        # A child that was edited has no match yet, but still has its name.
        support = votes + len(unmatched.intersection(former.child_names))
        if not votes and support <= max(tally.values()):
            continue
        share = support / max(len(former.child_names), len(children) if mutual else 1)
        same_inode = former.inode == folder.stat.inode != 0
        same_path, same_name = former.path == folder.path, former.name == folder.name
        if same_inode or same_path or share >= (mutual or (0.25 if same_name else 0.5)):
            evidence = (
                Evidence(Clue.INODE) if same_inode else Evidence(Clue.CHILDREN, min(share, 1))
            )
            yield _Claim((same_inode, same_path, same_name, support), folder, folder_id, evidence)
