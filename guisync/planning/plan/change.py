"""One row of a plan, and what it does on each side."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from guisync.model.changes import Action, Category, Conflict, Status
from guisync.model.files import NOTHING, REMOVALS, Extent, Kind, Nodes, Op, Side
from guisync.model.paths import in_natural_order
from guisync.planning.comparison.items import Item, Version
from guisync.planning.comparison.view import Clue, Evidence
from guisync.planning.plan.decision import Decision
from guisync.planning.plan.effect import Effect, effect_of

# A photo whose tags were changed is more alike than this.
_BEYOND_DOUBT = 0.95


@dataclass(slots=True, eq=False)
class Change:
    """One row. Its actions are carried out only while its status is READY."""

    decision: Decision
    actions: list[Action]
    # An open conflict, or the settled one that this change comes from.
    conflict: Conflict | None = None
    parent: Change | None = None
    path: str = field(init=False)
    category: Category = field(init=False)
    # The rest is filled in by `describe`, and only for a plan that is shown.
    # To search and to sort by.
    names: str = ""
    order: str = ""
    effect: Effect = field(init=False, repr=False)
    # Of the version that counts: the one being copied, or else the larger. A new folder has none.
    size: int = 0
    # To group by: the folder that it is in, on each side. A conflict stays at the top.
    folders: tuple[str, str] = ("", "")

    def __post_init__(self) -> None:
        node = self.nodes[0] or self.nodes[1]
        by_node = node and (self.leads_conflict or not self.actions)
        self.path = node.path if node and by_node else self.actions[0].path
        self.category = self._categorise()

    @property
    def id(self) -> int:
        return self.decision.item.id

    @property
    def status(self) -> Status:
        return self.decision.status

    @property
    def kind(self) -> Kind:
        return self.decision.item.kind

    @property
    def answer(self) -> str:
        """If it is held until the user says so: what they would be saying."""
        return self.decision.problem.cause.value.answer if self.decision.problem else ""

    @property
    def merges(self) -> bool:
        return self.decision.merged is not None

    @property
    def is_content_of_unit(self) -> bool:
        """Whether it is done only together with the others. A unit's folder moves by itself."""
        decision = self.decision
        if decision.unit is None:
            return False
        stays = self.kind is Kind.FOLDER and all(decision.item.nodes)
        return decision.is_inside_unit or not (stays or (self.kind is Kind.FOLDER and self.move))

    @property
    def leads_conflict(self) -> bool:
        return self.conflict is not None and self.conflict.ids[0] == self.id

    @property
    def nodes(self) -> Nodes:
        return (
            self.conflict.nodes
            if self.conflict and self.leads_conflict
            else self.decision.item.nodes
        )

    @property
    def move(self) -> Action | None:
        return next((action for action in self.actions if action.op is Op.MOVE), None)

    @property
    def makes_folder(self) -> bool:
        return bool(self.actions) and self.actions[0].op is Op.MKDIR

    def action(self, op: Op, side: Side) -> Action:
        return next(action for action in self.actions if action.op is op and action.side is side)

    @property
    def evidence(self) -> Evidence | None:
        a, b = self.decision.item.versions
        return a.evidence or b.evidence or _evidence_of_stat(a) or _evidence_of_stat(b)

    @property
    def is_doubtful(self) -> bool:
        """Whether its match rests on being only somewhat alike."""
        evidence = self.evidence
        return evidence is not None and (evidence.score < _BEYOND_DOUBT)

    @property
    def folded(self) -> Extent:
        """The files that it stands for, which have no rows of their own."""
        fold = self.decision.item.fold
        return fold.extent if fold else NOTHING

    def folded_with(self, text: str) -> int:
        """How many of those have this in their path."""
        fold = self.decision.item.fold
        if not (fold and text in fold.paths):
            return 0
        return sum([text in path for path in fold.paths.split("\0")])

    def followed_by(self, file: Item) -> Change:
        """The row of a file that is folded into this folder."""
        folder = self.decision
        own = file.versions[Side.A if file.nodes[Side.A] else Side.B]
        assert own.node
        places = [own.place if place else None for place in folder.places]
        decision = Decision(file, places, [own.mode, own.mode], folder.ruling)
        decision.why, decision.status = folder.why, folder.status
        return Change(decision, [action.for_file(own.node) for action in self.actions], None, self)

    def describe(self) -> None:
        a, b = self.nodes
        nodes = [node for node in (a, b) if node]
        # First a path that no edit changes, so that an edited row stays where it is.
        paths = dict.fromkeys([*[node.path for node in nodes], self.path])
        self.names = "\0".join(paths).casefold()
        self.order = in_natural_order(self.names)
        status, present = self.status, (a is not None, b is not None)
        ops = [(each.op, each.side) for each in self.actions] if status is Status.READY else []
        self.effect = effect_of(
            self.category, status, self.kind is Kind.FOLDER, present, tuple(ops)
        )
        if not self.makes_folder:
            copied = max([action.size for action in self.actions], default=0)
            self.size = copied or max([node.extent().size for node in nodes], default=0)
        if nodes and nodes[0].parent and nodes[-1].parent and not self.conflict:
            self.folders = (nodes[0].parent.path, nodes[-1].parent.path)

    def _categorise(self) -> Category:
        status = self.decision.status
        if status is Status.SKIPPED:
            return Category.SKIPPED
        if status is Status.LEFT_OUT:
            return Category.LEFT_OUT
        if self.leads_conflict:
            return Category.CONFLICT
        if status is not Status.READY:
            return Category.PROBLEM
        if self.move:
            return Category.RENAME
        return Category.DELETE if self.actions and self.actions[0].op in REMOVALS else Category.COPY


def ready_actions(changes: Iterable[Change]) -> Iterator[tuple[Change, Action]]:
    ready = Status.READY
    return ((c, action) for c in changes if c.decision.status is ready for action in c.actions)


def _evidence_of_stat(version: Version) -> Evidence | None:
    """A file that was folded into a moved folder was never matched by itself."""
    node, record = version.node, version.record
    if node and record and node.stat == record.stat and version.place != record.place:
        return Evidence(Clue.INODE if node.stat.inode else Clue.STAT)
    return None
