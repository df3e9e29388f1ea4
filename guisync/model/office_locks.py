"""The lock files that office programs put beside a document while it is open."""

from guisync.model.files import Node


def lock_names(name: str) -> tuple[str, ...]:
    # Word overwrites the first letter or two of a longer name. Excel and PowerPoint do not.
    stem = len(name.rpartition(".")[0])
    return f".~lock.{name}#", f"~${name}", f"~${name[max(0, min(2, stem - 6)) :]}"


def is_lock(name: str) -> bool:
    return name.startswith("~$") or (name.startswith(".~lock.") and name.endswith("#"))


def lock_of(node: Node) -> str | None:
    siblings = node.parent.children or {} if node.parent else {}
    return next((name for name in lock_names(node.name) if name in siblings), None)
