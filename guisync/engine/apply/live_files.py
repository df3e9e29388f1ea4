"""What programs may be writing to during a run: recent files, and units."""

from collections.abc import Callable, Iterable

from guisync.content.units import DATABASE
from guisync.model.databases import SIDECARS
from guisync.model.files import Kind, Node, Side
from guisync.model.survey import tree_digest
from guisync.planning.comparison.view import UnitAt
from guisync.planning.plan.decision import Decision
from guisync.planning.plan.tree import Plan
from guisync.replicas.indexed.storage import same_file
from guisync.replicas.protocol import Live, Original, Replica
from guisync.system.workers import Tick

_RECENT = 30 * 10**9
# A small file is copied in an instant, so only one that is written all the time needs a snapshot.
_SMALL, _JUST_NOW = 1 << 20, 2 * 10**9


class LiveFiles:
    def __init__(
        self,
        plan: Plan,
        replicas: tuple[Replica, Replica],
        ignore: tuple[str, ...],
        path_of: Callable[[Side, Node], str],
    ) -> None:
        """`path_of` tells where a node is by now."""
        self._plan, self._replicas, self._ignore, self._path_of = plan, replicas, ignore, path_of
        self._views = plan.comparison.views
        self._began = plan.comparison.began
        # What is to be read in place of these files.
        self.snapshots: dict[Node, Original] = {}

    def is_recent(self, node: Node) -> bool:
        return node.kind is Kind.FILE and self._began - node.stat.mtime < _RECENT

    def _may_be_live(self, node: Node) -> bool:
        wait = _RECENT if node.stat.size > _SMALL else _JUST_NOW
        return self._began - node.stat.mtime < wait

    def take_snapshots(self, side: Side, decisions: Iterable[Decision], tick: Tick) -> None:
        """Of the files that are about to be sent from this side, where they need one."""
        view, groups = self._views[side], dict[Node, list[Decision]]()
        for decision in decisions:
            node = decision.item.nodes[side]
            unit = view.unit_of(node) if node and decision.unit else None
            if node and unit and unit.rule is DATABASE:
                groups.setdefault(unit.top, []).append(decision)
            elif node and not unit and decision.merged is None and self._may_be_live(node):
                groups[node] = [decision]
        sent = {
            top: [n for d in group if (n := d.item.nodes[side])] for top, group in groups.items()
        }
        asked = {top: nodes for top, nodes in sent.items() if any(map(self.is_recent, nodes))}
        if not asked:
            return
        lives = [self._live(side, top, wanted, groups[top][0]) for top, wanted in asked.items()]
        answers = self._replicas[side].snapshots(lives, tick)
        for wanted, snapshots in zip(asked.values(), answers, strict=True):
            for node, snapshot in zip(wanted, snapshots or (), strict=False):
                node.stat, node.digest, node.fresh = snapshot.stat, snapshot.digest, True
                self.snapshots[node] = snapshot.original

    def _live(self, side: Side, top: Node, wanted: list[Node], decision: Decision) -> Live:
        unit = self._views[side].units.get(top)
        nodes = unit.files if unit else [top]
        files = [Original(self._path_of(side, node), node.kind, node.stat) for node in nodes]
        live = Live(files, [self._path_of(side, node) for node in wanted])
        version = decision.item.versions[side]
        if version.record and version.known:
            record = version.record
            return live._replace(synced_size=record.stat.size, synced_digest=record.digest)
        return live

    def changed_units(self, side: Side, top_ids: Iterable[int], tick: Tick) -> set[int]:
        """Those that are not as the plan saw them. Of the others, what is staged fits together."""
        view = self._views[side]
        units = {i: view.units[top] for i in top_ids if (top := view.nodes.get(i)) in view.units}
        changed = {i for i, unit in units.items() if unit.files and self._differs(side, unit)}
        if folders := {i: unit for i, unit in units.items() if not unit.files}:
            paths = [self._path_of(side, unit.top) for unit in folders.values()]
            digests = self._replicas[side].tree_digests(paths, self._ignore, tick)
            for (top_id, unit), now in zip(folders.items(), digests, strict=True):
                scanned = (view.listings[n] for n in unit.top.walk() if n in view.listings)
                if now not in (None, tree_digest(scanned)):
                    changed.add(top_id)
        return changed

    def _differs(self, side: Side, database: UnitAt) -> bool:
        if not self.snapshots.keys().isdisjoint(database.files):
            return False
        main = self._path_of(side, database.top)
        scanned = {self._path_of(side, node): node.stat for node in database.files}
        paths = [main + suffix for suffix in ("", *SIDECARS)]
        for path, found in zip(paths, self._replicas[side].look(paths), strict=True):
            before = scanned.get(path)
            if (found and found.stat.size) or (before and before.size):
                if not (found and before and same_file(found.stat, before)):
                    return True
        return False
