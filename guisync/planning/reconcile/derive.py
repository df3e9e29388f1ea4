"""From a comparison and the user's edits to a plan. The same input gives the same plan."""

from collections import Counter
from collections.abc import Sequence

from guisync.model.changes import OF_NAME, Choice, Conflict, ConflictKind
from guisync.model.files import SIDES, Kind, Node, Nodes, Side
from guisync.model.paths import parent_path
from guisync.planning.comparison.items import Comparison
from guisync.planning.comparison.view import Clue, Evidence
from guisync.planning.plan.edits import (
    Choose,
    Drop,
    Edit,
    Match,
    Redirect,
    Reverse,
    Skip,
    Subject,
    Unmatch,
    locate,
    subject_of,
    subjects_of,
)
from guisync.planning.plan.tree import Plan
from guisync.planning.reconcile.conflicts import Settler
from guisync.planning.reconcile.draft import Draft, Part
from guisync.planning.reconcile.rows import read_plan
from guisync.planning.reconcile.rules import decide


def derive_plan(comparison: Comparison, edits: Sequence[Edit] = ()) -> Plan:
    unfold_for(comparison, edits)
    while True:
        active, plan = len(comparison.active), derive_once(comparison, edits)
        if len(comparison.active) == active:
            return plan


def unfold_for(comparison: Comparison, edits: Sequence[Edit]) -> None:
    """Files stay folded only under an edit that does the same to them all and to their folder."""
    if not comparison.folds:
        return
    for edit in edits:
        subjects, folders = set(subjects_of(edit)), set[Node | None]()
        for view in comparison.views:
            anchors = filter(None, (subject[view.side] for subject in subjects))
            paths = {a.path if a.kind is Kind.FOLDER else parent_path(a.path) for a in anchors}
            folders.update(map(view.root.find, paths))
        for fold in {comparison.folds[folder] for folder in comparison.folds.keys() & folders}:
            whole = map(subject_of, [fold.folders, *fold.nodes()])
            if not (isinstance(edit, Skip | Reverse) and subjects.issuperset(whole)):
                comparison.unfold(fold.folders)


def _unfold_strays(draft: Draft, settled: dict[int, Conflict]) -> None:
    """Files follow their folder only as long as no other item has a say in what becomes of it."""
    comparison = draft.comparison
    for decision in [decision for decision in draft.decisions.values() if decision.item.fold]:
        alone = decide(comparison, decision.item, decision.ruling)
        undisturbed = (decision.status, decision.places) == (alone.status, alone.places)
        crowded = any(
            view.room is not None and draft.space_wanted[view.side] > view.room
            for view in comparison.views
        )
        if crowded or not undisturbed or decision.item.id in settled:
            comparison.unfold(decision.item.nodes)


def derive_once(comparison: Comparison, edits: Sequence[Edit], part: Part | None = None) -> Plan:
    """If this unfolds anything, the comparison gains items and the plan must be derived again."""
    draft = Draft(comparison, part)
    for edit in edits:
        _change_identities(draft, edit)
    choices: dict[Nodes, Choose] = {}
    for edit in edits:
        if isinstance(edit, Choose):
            located = (locate(subject, comparison.views) for subject in edit.subjects)
            choices.update((nodes, edit) for nodes in located if nodes)
        elif isinstance(edit, Reverse):
            _reverse(draft, edit)
    draft.decide()
    settled = _settle_conflicts(draft, choices)
    # These speak of rows as the user saw them, and so of items that settling may have split.
    if [edit for edit in edits if _restrain(draft, edit)]:
        draft.decide()
    _unfold_strays(draft, settled)
    return read_plan(draft, settled)


def _find_item(draft: Draft, subject: Subject) -> int | None:
    """The item that consists of just the subject's files."""
    views = draft.comparison.views
    nodes = locate(subject, views)
    for side in SIDES:
        if nodes and (node := nodes[side]):
            item_id = views[side].ids[node]
            return item_id if views[side.other].nodes.get(item_id) is nodes[side.other] else None
    return None


def _items_among(draft: Draft, subjects: Sequence[Subject]) -> set[int]:
    """Those that consist of these files alone, however they were matched when they were named."""
    views = draft.comparison.views
    named: set[Node | None] = {None}
    items: set[int] = set()
    for subject in subjects:
        if nodes := locate(subject, views):
            named.update(nodes)
            items.update(view.ids[node] for view, node in zip(views, nodes, strict=True) if node)
    return {i for i in items if all(view.nodes.get(i) in named for view in views)}


def _change_identities(draft: Draft, edit: Edit) -> None:
    if isinstance(edit, Unmatch):
        for subject, side in edit.subjects:
            item_id = _find_item(draft, subject)
            if item_id is not None:
                draft.detach(side, draft.comparison.views[side].nodes[item_id])
    elif isinstance(edit, Match) and (nodes := locate(edit.subject, draft.comparison.views)):
        new, old = nodes[edit.new], nodes[edit.new.other]
        assert new and old
        _match(draft, edit.new, new, old)


def _match(draft: Draft, side: Side, new: Node, old: Node) -> None:
    if rival := draft.comparison.views[side].nodes.get(draft.id_of(side.other, old)):
        draft.reassign(side, rival, draft.comparison.mint_id())
    pending = [(new, old)]
    while pending:
        new, old = pending.pop()
        draft.comparison.unfold([old])
        draft.reassign(side, new, draft.id_of(side.other, old), Evidence(Clue.BY_HAND))
        mine, theirs = draft.comparison.views[side], draft.comparison.views[side.other]
        # In two matched folders, namesakes that have no match yet are one file too.
        for name, child in (new.children or {}).items():
            namesake = (old.children or {}).get(name)
            if namesake and namesake.kind is child.kind and not child.kind.opaque:
                if not theirs.has(mine.ids[child]) and not mine.has(theirs.ids[namesake]):
                    pending.append((child, namesake))


def _reverse(draft: Draft, edit: Reverse) -> None:
    for subject, aspect, side in edit.rulings:
        item_id = _find_item(draft, subject)
        if item_id is None:
            continue
        ruling = draft.ruling(item_id, for_all_in_it=True)
        ruling.by_hand = True
        if aspect is None:
            ruling.exists_as_on = side
        else:
            ruling.winners[aspect] = side


def _settle_conflicts(draft: Draft, choices: dict[Nodes, Choose]) -> dict[int, Conflict]:
    """Returns, by item, the conflict whose settling bore on it."""
    settled: dict[int, Conflict] = {}
    tried: Counter[tuple[ConflictKind, Nodes]] = Counter()
    settler = Settler(draft)
    while True:
        # Settling one conflict can bring another to light, so this goes in rounds.
        tried_before, affected = tried.total(), set[int]()
        for decision in draft.decisions.values():
            conflict = decision.conflict
            if not conflict or affected.intersection(conflict.ids):
                continue
            attempts, choice = tried[conflict.kind, conflict.nodes], choices.get(conflict.nodes)
            if not attempts and settler.is_no_conflict(conflict):
                tried[conflict.kind, conflict.nodes] += 1
                affected.update(settler.settle(conflict, Choose((), Choice.MERGE)))
                continue
            if not (choice and choice.choice):
                choice = settler.choice_by_options(conflict)
                if attempts == 1 and conflict.kind in OF_NAME and choice.choice:
                    # The winners of several names chase each other round, which is a tie.
                    attempts, choice = 0, Choose((), Choice.BOTH)
            if attempts or choice.choice is None:
                continue
            tried[conflict.kind, conflict.nodes] += 1
            for item_id in settler.settle(conflict, choice):
                affected.add(item_id)
                settled.setdefault(item_id, conflict)
        if tried.total() == tried_before:
            return settled
        draft.decide()


def _restrain(draft: Draft, edit: Edit) -> bool:
    """Apply an edit that skips or redirects. Returns whether it was one."""
    if isinstance(edit, Skip):
        for each in _items_among(draft, edit.subjects):
            draft.ruling(each, for_all_in_it=True).skipped = edit.skipped
    elif isinstance(edit, Drop):
        if (item_id := _find_item(draft, edit.subject)) is not None:
            draft.ruling(item_id).dropped_ops.update(edit.ops)
    elif isinstance(edit, Redirect):
        if (item_id := _find_item(draft, edit.subject)) is not None:
            draft.decide()
            draft.send_to(item_id, edit.side, edit.path)
    else:
        return False
    return True
