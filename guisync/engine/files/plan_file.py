"""Plan files: writing one, and checking one that is read."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from guisync.engine.compare.comparing import Preview
from guisync.engine.files.json_files import read_json_object
from guisync.model.changes import Action, Status
from guisync.model.files import SIDES, Kind, Op, Side
from guisync.model.grouping import grouped
from guisync.model.options import Options
from guisync.model.paths import objection_to_path
from guisync.planning.explaining.reasons import explain
from guisync.planning.plan.change import Change
from guisync.planning.plan.edits import Anchor, Subject, subject_of
from guisync.planning.plan.tree import Plan
from guisync.words.errors import BadInputError, NewerFormatError
from guisync.words.wording import quoted

FORMAT = 1


class Listed(NamedTuple):
    action: Action
    # What each side had when the plan was made. None in an action that was written by hand.
    expect: Subject | None


@dataclass(frozen=True)
class PlanFile:
    locations: tuple[str, str]
    options: Options
    actions: list[Listed]


def plain_action(action: Action) -> dict[str, Any]:
    plain: dict[str, Any] = {"op": action.op.value, "side": action.side.letter, "path": action.path}
    if action.origin is not None:
        plain["from"] = action.origin
    if action.op in (Op.COPY, Op.UPDATE):
        plain["size"] = action.size
    return plain


def by_key(actions: Iterable[dict[str, Any]]) -> dict[str, list[dict[str, Any]]]:
    """A kind of step that the first release did not have stands under a key of its own."""
    keys = grouped(actions, lambda plain: "dates" if plain["op"] == Op.TOUCH else "actions")
    return {"actions": []} | keys


def plain_change(plan: Plan, change: Change) -> dict[str, Any]:
    kind = {"kind": change.conflict.kind.value} if change.conflict else {}
    paths = {side.letter: (node := change.nodes[side]) and node.path for side in SIDES}
    return {**kind, "path": change.path, **paths, "reason": explain(plan, change).full}


def plain_leftovers(plan: Plan) -> dict[str, Any]:
    """What the plan does not do, and why."""
    lists = {
        "conflicts": plan.with_status(Status.CONFLICT),
        "held": plan.with_status(Status.HELD),
        "waiting": plan.with_status(Status.WAITING),
        "skipped": plan.with_status(Status.UNTOUCHED),
    }
    return {name: [plain_change(plan, c) for c in changes] for name, changes in lists.items()}


def plain_plan(preview: Preview) -> dict[str, Any]:
    plan, actions = preview.plan, []
    for change, action in sorted(plan.actions(), key=lambda both: both[1].path):
        plain = plain_action(action) | {"kind": change.kind.name.lower()}
        plain["reason"] = explain(plan, change).full
        if action.op is Op.MOVE and change.evidence:
            plain["evidence"] = change.evidence.clue.value
        subject = subject_of(change.decision.item.nodes)
        plain["expect"] = {side.letter: _plain_anchor(subject[side]) for side in SIDES}
        actions.append(plain)
    a, b = preview.pair.locations
    head = {"format": FORMAT, "a": a, "b": b, "options": preview.pair.options.plain()}
    return {**head, **by_key(actions), **plain_leftovers(plan)}


def _plain_anchor(anchor: Anchor | None) -> list[str] | None:
    if anchor is None:
        return None
    # As text: programs that read JSON numbers as floats would round these times.
    return [anchor.path, anchor.kind.name.lower(), " ".join(map(str, anchor.state))]


def read_plan_file(path: str) -> PlanFile:
    content = read_json_object(path, "plan file")
    version = content.get("format")
    if type(version) is int and version > FORMAT:
        raise BadInputError(*NewerFormatError(path).args)
    try:
        if version != FORMAT:
            raise ValueError('it has no "format": 1. For a rename map, use --renames')
        a, b = (_field(content, side.letter, str) for side in SIDES)
        given = _field({"options": {}} | content, "options", dict)
        options = Options.from_plain({"thin_versions": False} | given)  # as in the first release
        entries = _field(content, "actions", list) + _field({"dates": []} | content, "dates", list)
        actions = [_listed(entry, number) for number, entry in enumerate(entries, 1)]
    except ValueError as error:
        raise BadInputError(
            f"{quoted(path)} cannot be used as a plan file: {error}.", "Nothing was changed."
        ) from error
    return PlanFile((a, b), options, actions)


def _field(entry: object, name: str, kind: type) -> Any:
    if not isinstance(entry, dict) or not isinstance(entry.get(name), kind):
        words = {"str": "text", "dict": "an object", "list": "a list"}[kind.__name__]
        raise ValueError(f'"{name}" is missing or is not {words}')
    return entry[name]


def _listed(entry: Any, number: int) -> Listed:
    try:
        op, letter = _field(entry, "op", str), _field(entry, "side", str)
        if op not in list(Op):
            raise ValueError(f"{quoted(op)} is no operation (they are {', '.join(Op)})")
        if letter not in ("a", "b"):
            raise ValueError('"side" must be "a" or "b"')
        origin = _checked_path(entry, "from") if op == Op.MOVE else None
        action = Action(Op(op), Side("ab".index(letter)), _checked_path(entry, "path"), origin)
        return Listed(action, _subject(entry["expect"]) if "expect" in entry else None)
    except ValueError as error:
        raise ValueError(f"in action {number}, {error}") from None


def _checked_path(entry: object, name: str) -> str:
    path: str = _field(entry, name, str)
    if objection := objection_to_path(path):
        raise ValueError(f"the path {quoted(path[:200])} {objection}")
    return path


def _subject(plain: Any) -> Subject:
    def anchor(path: str, kind: str, state: str) -> Anchor:
        return Anchor(str(path), Kind[kind.upper()], tuple(map(int, state.split())))

    try:
        a, b = (anchor(*plain[side.letter]) if plain[side.letter] else None for side in SIDES)
    except (TypeError, ValueError, LookupError, AttributeError):
        raise ValueError('"expect" is not as guisync wrote it; restore it or remove it') from None
    return a, b
