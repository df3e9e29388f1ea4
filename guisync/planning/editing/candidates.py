"""Ranking the files that a row could be matched with instead."""

import heapq
from collections.abc import Collection
from difflib import SequenceMatcher
from posixpath import splitext
from typing import NamedTuple

from guisync.content.similarity import likeness
from guisync.model.files import Kind, Node, Side
from guisync.planning.editing import requests
from guisync.planning.plan.change import Change
from guisync.planning.plan.edits import Match
from guisync.planning.plan.tree import Plan
from guisync.words.language import tr

_LONGEST_LIST = 200


class Candidate(NamedTuple):
    own: Node  # the row's file that it would be matched with, which is on the other side
    side: Side
    node: Node
    score: float
    reason: str
    edit: Match


class _Rival(NamedTuple):
    own: Node
    side: Side
    node: Node
    rows: tuple[Change, Change]  # with the new name, and with the old


def rank_candidates(
    plan: Plan, change: Change, search: str = "", lookalikes: Collection[Node] = ()
) -> list[Candidate]:
    """The best first. For a rename, both other old names and other new names are offered."""
    rivals: list[_Rival] = []
    for own_end, other_end in (
        (requests.new_end, requests.old_end),
        (requests.old_end, requests.new_end),
    ):
        if (end := own_end(change)) is None:
            continue
        own_side, own = end
        for other in plan.changes.values():
            if other is not change and (theirs := other_end(other)):
                side, node = theirs
                if (
                    side is not own_side
                    and node.kind is own.kind
                    and search.casefold() in node.path.casefold()
                ):
                    rows = (change, other) if own_end is requests.new_end else (other, change)
                    rivals.append(_Rival(own, side, node, rows))
    # Comparing names is slow, so a rough order decides which are looked at closely.
    shortlist = heapq.nlargest(
        _LONGEST_LIST, rivals, key=lambda r: (r.node in lookalikes, _rough_score(r.own, r.node))
    )
    ranked = [
        Candidate(
            own, side, node, *_score(plan, own, node, node in lookalikes), requests.match(*rows)
        )
        for own, side, node, rows in shortlist
    ]
    return sorted(ranked, key=lambda candidate: (-candidate.score, candidate.node.path))


def _size_ratio(one: Node, other: Node) -> float:
    small, large = sorted((one.stat.size, other.stat.size))
    return (small + 1) / (large + 1)


def _rough_score(one: Node, other: Node) -> float:
    same_type = splitext(one.name)[1] == splitext(other.name)[1]
    same_content = one.digest is not None and one.digest == other.digest
    return 4 * same_content + 2 * (one.name == other.name) + same_type + _size_ratio(one, other)


def _score(plan: Plan, one: Node, other: Node, looks_alike: bool) -> tuple[float, str]:
    names = SequenceMatcher(None, one.name.casefold(), other.name.casefold()).ratio()
    fingerprints = plan.comparison.fingerprints
    content, reason = 0.0, ""
    if one.digest and one.digest == other.digest:
        content, reason = 2.0, tr("same content")
    elif looks_alike:
        content, reason = 1.5, tr("looks the same")
    elif one.kind is Kind.FOLDER:
        mine, theirs = map(plan.comparison.names_in, (one, other))
        content = len(mine & theirs) / max(1, len(mine | theirs))
        reason = tr("{content:.0%} of the names inside agree", content=content)
    elif one in fingerprints and other in fingerprints:
        content = likeness(fingerprints[one], fingerprints[other])
        reason = tr("{content:.0%} alike", content=min(content, 0.99))
    sizes = _size_ratio(one, other) if one.kind is Kind.FILE else 0.0
    hints = [
        reason if content >= 0.1 else "",
        tr("same name") if names == 1 else tr("similar name") if names >= 0.6 else "",
        tr("similar size") if sizes >= 0.8 and content < 2 else "",
    ]
    return 2 * content + names + sizes / 2, ", ".join(filter(None, hints)) or tr("little in common")
