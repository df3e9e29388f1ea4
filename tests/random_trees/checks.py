"""What must hold after any sync."""

from guisync.model.changes import Status


def contents(*trees):
    return {content for tree in trees for content in tree.values()} - {""}


def everything_kept(pair):
    versions = {content for side in (pair.a, pair.b) for _, content in side.old_versions()}
    return contents(pair.a.tree(), pair.b.tree()) | versions


def check_sides_agree_but_for_what_is_reported(pair, fold=str):
    plan = pair.preview().plan
    assert pair.describe(action for _, action in plan.actions()) == []
    reported = [
        fold(f"{node.path}/")
        for decision in plan.decisions.values()
        if decision.status is not Status.READY
        for node in decision.item.nodes
        if node
    ]
    assert bool(reported) <= bool(plan.with_status(Status.CONFLICT, Status.HELD))
    a, b = (
        {(fold(path), content) for path, content in side.tree().items()}
        for side in (pair.a, pair.b)
    )
    for path, _ in a ^ b:
        path = path.rstrip("/") + "/"
        assert any(path.startswith(r) or r.startswith(path) for r in reported), path
