"""The three-way merge of one file, as a table. No disk is involved."""

from typing import NamedTuple

import pytest

from guisync.model.capabilities import Capabilities
from guisync.model.changes import Status
from guisync.model.files import ROOT_ID, SIDES, Aspect, Kind, Node, Op, Record, Side, Stat
from guisync.model.options import Mode, Options
from guisync.planning.comparison.items import Comparison
from guisync.planning.comparison.view import View
from guisync.planning.plan.decision import Ruling
from guisync.planning.reconcile.rules import decide

ID = 1


class File(NamedTuple):
    name: str = "f"
    content: str = "base"
    mode: int = 0o644
    written: int = 1

    @property
    def stat(self):
        return Stat(len(self.content), self.written, self.written, 7)


SAME, GONE = File(), None
EDITED, EDITED_TOO = File(content="mine", written=2), File(content="yours", written=3)
RENAMED, RENAMED_TOO = File(name="g"), File(name="h")
EXECUTABLE, PRIVATE = File(mode=0o744), File(mode=0o600)
ROTTEN, EMPTIED = File(content="bAse"), File(content="")


def outcome(a, b, *, shared=True, ruling=None, first_sync=False, **options):
    """`shared` is whether both indexes have the file, as SAME."""
    views = []
    for side, file in zip(SIDES, (a, b), strict=True):
        view = View(side, side.name, Capabilities(), (side.name, 2))
        if shared:
            vectors = ((("A", 1),),) * 3
            view.records[ID] = Record(
                ID, Kind.FILE, ROOT_ID, "f", SAME.stat, b"base", SAME.mode, vectors
            )
        if file:
            name, digest = file.name, file.content.encode() or b"nothing"
            view.assign(Node(name, name, view.root, Kind.FILE, file.stat, file.mode, digest), ID)
        views.append(view)
    comparison = Comparison(tuple(views), Options(**options), first_sync, next_id=2)
    decision = decide(comparison, comparison.item(ID), ruling)
    if decision.status is not Status.READY:
        return decision.conflict.kind.value if decision.conflict else decision.status.name.lower()
    return ", ".join(f"{op} {side.letter}" for side in SIDES for op in decision.ops(side))


TWO_WAY = [
    # A, B, and what is done where; or the conflict.
    (SAME, SAME, ""),
    (GONE, GONE, ""),
    (EDITED, SAME, "update b"),
    (RENAMED, SAME, "move b"),
    (EXECUTABLE, SAME, "chmod b"),
    (GONE, SAME, "delete b"),
    (EDITED, EDITED, ""),
    (RENAMED, RENAMED, ""),
    (EDITED._replace(name="g"), SAME, "move b, update b"),
    (RENAMED, EDITED, "update a, move b"),
    (EXECUTABLE, PRIVATE, "chmod a, chmod b"),
    (EDITED, GONE, "copy b"),
    (EXECUTABLE, GONE, "delete a"),
    (EDITED, EDITED_TOO, "both-edited"),
    (RENAMED, RENAMED_TOO, "rename-rename"),
    (RENAMED, GONE, "rename-delete"),
    (ROTTEN, SAME, "damaged"),
    (EMPTIED, SAME, "suspect"),
    (ROTTEN, GONE, "held"),
]
STRANGERS = [
    (SAME, GONE, "copy b"),
    (SAME, SAME, ""),
    (EDITED, EDITED_TOO, "both-created"),
    (SAME, RENAMED, "location"),
]


def mirrored(expected):
    steps = [step.split() for step in expected.split(", ") if " " in step]
    turned = [(op, "b" if side == "a" else "a") for op, side in steps]
    return ", ".join(" ".join(step) for step in sorted(turned, key=lambda s: s[1])) or expected


@pytest.mark.parametrize(
    ("a", "b", "expected", "shared"),
    [*((*case, True) for case in TWO_WAY), *((*case, False) for case in STRANGERS)],
)
def test_two_way_treats_both_sides_alike(a, b, expected, shared):
    assert outcome(a, b, shared=shared) == expected
    assert outcome(b, a, shared=shared) == mirrored(expected)


MIRROR, UPDATE = {"mode": Mode.MIRROR}, {"mode": Mode.UPDATE}


@pytest.mark.parametrize(
    ("a", "b", "how", "expected"),
    [
        (SAME, EDITED, MIRROR, "update b"),
        (SAME, RENAMED, MIRROR, "move b"),
        (SAME, GONE, MIRROR, "copy b"),
        (GONE, EDITED, MIRROR, "delete b"),
        (EDITED, EDITED_TOO, MIRROR, "update b"),
        (ROTTEN, SAME, MIRROR, "damaged"),
        (EDITED, SAME, UPDATE, "update b"),
        (SAME, EDITED, UPDATE, ""),
        (GONE, SAME, UPDATE, ""),
        (SAME, GONE, UPDATE, "copy b"),
        (EDITED, EDITED_TOO, UPDATE, "both-edited"),
        (EDITED._replace(name="g"), SAME, {"renames_only": True}, "move b"),
        (GONE, SAME, {"renames_only": True}, "left_out"),
        (GONE, SAME, {"first_sync": True}, "copy a"),
        (EDITED, EDITED_TOO, {"ruling": Ruling(skipped=True)}, "skipped"),
        (EDITED, SAME, {"ruling": Ruling(winners={Aspect.CONTENT: Side.B})}, "update a"),
        (GONE, SAME, {"ruling": Ruling(exists_as_on=Side.B)}, "copy a"),
        (RENAMED, EDITED, {"ruling": Ruling(dropped_ops={(Op.MOVE, Side.B)})}, "update a"),
        (EDITED, EDITED_TOO, {"ruling": Ruling(merged=b"both")}, "update a, update b"),
    ],
)
def test_modes_and_rulings(a, b, how, expected):
    assert outcome(a, b, **how) == expected
