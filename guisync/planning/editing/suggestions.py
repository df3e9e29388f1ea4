"""New photos that look like ones that are to be deleted. Only the user's yes makes it a match."""

from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from guisync.content.formats.pictures import Appearance, is_picture
from guisync.model.changes import Status
from guisync.model.files import SIDES, Node, Nodes, Op, Side
from guisync.planning.plan.change import Change
from guisync.planning.plan.tree import Plan
from guisync.words.language import counted, tr
from guisync.words.wording import quoted, sentences

# Of the new ones, and of the deleted ones. Each takes up to a tenth of a second to decode.
MOST_PICTURES = 1000
# Of 64 bits, how many may differ: by looks alone, and if both were taken in the same second.
_MOST_APART, _MOST_APART_AT_ONE_TIME = 8, 16
_MUCH_SMALLER = 0.75


class Suggestion(NamedTuple):
    side: Side  # which has the new one
    new: Node
    old: Node
    same_time: bool

    @property
    def nodes(self) -> Nodes:
        return (self.new, self.old) if self.side is Side.A else (self.old, self.new)

    @property
    def is_smaller(self) -> bool:
        return self.new.stat.size < _MUCH_SMALLER * self.old.stat.size

    def question(self) -> str:
        text = (
            tr("It looks like {old}, and was taken at the same moment. Is it the same photo?")
            if self.same_time
            else tr("It looks like {old}. Is it the same picture?")
        )
        warning = tr("This one is smaller; Reverse keeps the larger.") if self.is_smaller else ""
        return sentences(text.format(old=quoted(self.old.path)), warning)

    def rows_in(self, plan: Plan) -> tuple[Change, Change] | None:
        """Of the new one and the old one, as long as those are a copy and a deletion."""
        new, old = plan.row_of(self.side, self.new), plan.row_of(self.side.other, self.old)
        target = self.side.other
        if new and old and _only_does(new, Op.COPY, target) and _only_does(old, Op.DELETE, target):
            return new, old
        return None


def in_a_sentence(found: Collection[Suggestion]) -> str:
    """What may be lost, though it shows only as so many deletions and new files."""
    if smaller := sum(suggestion.is_smaller for suggestion in found):
        return counted(
            smaller,
            "{n} picture seems to give way to a smaller copy.",
            "{n} pictures seem to give way to smaller copies.",
        )
    return ""


def _only_does(change: Change, op: Op, side: Side) -> bool:
    if change.status is not Status.READY or change.conflict or change.is_content_of_unit:
        return False
    return (
        change.actions[0].op is op and change.actions[0].side is side if change.actions else False
    )


def suggest(plan: Plan, look_at: Callable[[Side, Node], Appearance | None]) -> list[Suggestion]:
    """Nothing is looked at unless pictures both come and go."""
    found: list[Suggestion] = []
    for side in SIDES:
        old = _pictures(plan.changes.values(), Op.DELETE, side.other, side.other)
        new = _pictures(plan.changes.values(), Op.COPY, side.other, side) if old else []
        if new:
            olds = {node: looks for node in old if (looks := look_at(side.other, node))}
            news = {node: looks for node in new if olds and (looks := look_at(side, node))}
            found += _closest(side, news, olds)
    return found


def _pictures(rows: Iterable[Change], op: Op, target: Side, holder: Side) -> list[Node]:
    nodes = (row.nodes[holder] for row in rows if _only_does(row, op, target))
    return [node for node in nodes if node and is_picture(node.name)][:MOST_PICTURES]


def _closest(
    side: Side, news: dict[Node, Appearance], olds: dict[Node, Appearance]
) -> Iterable[Suggestion]:
    close = []
    for new, (new_hash, new_time) in news.items():
        for old, (old_hash, old_time) in olds.items():
            apart, timed = (new_hash ^ old_hash).bit_count(), bool(new_time and old_time)
            # Shots of one burst look alike too, and only their times tell them apart.
            if timed and new_time != old_time:
                continue
            if apart <= (_MOST_APART_AT_ONE_TIME if timed else _MOST_APART):
                close.append((apart, Suggestion(side, new, old, timed)))
    taken: set[Node] = set()
    for _, suggestion in sorted(close, key=lambda both: both[0]):
        if taken.isdisjoint((suggestion.new, suggestion.old)):
            taken.update((suggestion.new, suggestion.old))
            yield suggestion
