"""An earlier state of a database must not be put beside the log of a later one."""

from guisync.model.databases import SIDECARS, has_whole_pages
from guisync.model.files import Kind, Op
from guisync.model.steps import Step
from guisync.replicas.protocol import Replica
from guisync.words.problems import Cause, Problem
from guisync.words.wording import quoted


def sidecars_in_the_way(replica: Replica, units: list[list[Step]]) -> list[Problem | None]:
    """For each unit: why not, if it would leave a sidecar behind that has something in it."""
    beside: dict[str, int] = {}
    for number, steps in enumerate(units):
        own = {path for step in steps for path in (step.path, step.origin)}
        for step in steps:
            changes = step.op in (Op.UPDATE, Op.MOVE, Op.DELETE) and step.kind is Kind.FILE
            if changes and step.expect.size and has_whole_pages(step.expect.size):
                paths = ((step.origin or step.path) + suffix for suffix in SIDECARS)
                beside.update((path, number) for path in paths if path not in own)
    problems: list[Problem | None] = [None] * len(units)
    for path, found in zip(beside, replica.look(list(beside)) if beside else (), strict=True):
        if found and found.kind is Kind.FILE and found.stat.size:
            problems[beside[path]] = Cause.HAS_SIDECAR.problem(name=quoted(path.rpartition("/")[2]))
    return problems
