"""Suggested matches for a pair's plan, found in the background after each Compare."""

from contextlib import closing

from PySide6.QtCore import QObject, Signal

from guisync.content.formats.pictures import Appearance
from guisync.facade.engine import Monitor
from guisync.facade.pictures import Thumbnailer, has_thumbnail
from guisync.facade.plans import Change, Plan, suggestions
from guisync.model.files import Node, Side, Stat
from guisync.ui.pair_page.controller import PairController
from guisync.ui.worker import Worker

Suggestion = suggestions.Suggestion
_Key = tuple[Side, str, Stat]
_MOST_KEPT = 10 * suggestions.MOST_PICTURES


class Lookalikes(QObject):
    changed = Signal()

    def __init__(self, controller: PairController, parent: QObject) -> None:
        super().__init__(parent)
        self._controller, self._worker = controller, Worker(self)
        self._found: list[Suggestion] = []
        self._declined: set[tuple[str, str]] = set()
        self._seen: dict[_Key, Appearance | None] = {}
        self._after: Monitor | None = None  # of the Compare whose plan is looked at
        controller.compared.connect(self._look)
        controller.worker.changed.connect(self._give_way)

    def in_plan(self, plan: Plan) -> dict[Change, Suggestion]:
        """Those that are still open, by the row of the new picture."""
        still_open = (s for s in self._found if (s.new.path, s.old.path) not in self._declined)
        return {rows[0]: s for s in still_open if (rows := s.rows_in(plan))}

    def of(self, change: Change) -> set[Node]:
        """The pictures that look like one of this row's."""
        pairs = ({suggestion.new, suggestion.old} for suggestion in self._found)
        return {node for both in pairs if both.intersection(change.nodes) for node in both}

    def decline(self, declined: list[Suggestion]) -> None:
        if declined:
            self._declined.update((each.new.path, each.old.path) for each in declined)
            self.changed.emit()

    def _give_way(self) -> None:
        """To a run, which must not find its files open."""
        if self._controller.worker.title and self._controller.worker.monitor is not self._after:
            self._worker.cancel()

    def _look(self) -> None:
        preview, locations = self._controller.preview, self._controller.pair.locations
        assert preview
        self._found, self._after = [], self._controller.worker.monitor

        def work(monitor: Monitor) -> list[Suggestion]:
            if len(self._seen) > _MOST_KEPT:
                self._seen.clear()
            with closing(Thumbnailer()) as decoder:

                def look_at(side: Side, node: Node) -> Appearance | None:
                    key = (side, node.path, node.stat)
                    if key not in self._seen and has_thumbnail(locations[side], node):
                        monitor.tick()
                        self._seen[key] = decoder.appearance(
                            locations[side], node.path, monitor.tick
                        )
                    return self._seen.get(key)

                return suggestions.suggest(preview.plan, look_at)

        def done(found: list[Suggestion]) -> None:
            self._found = found
            if found:
                self.changed.emit()

        if not any(location.is_remote for location in locations):
            self._worker.submit(work, done)
