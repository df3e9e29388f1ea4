"""Two texts side by side, to read and not to edit."""

from guisync.content.text.chunks import ChunkKind
from guisync.content.text.merge import TextMerge
from guisync.ui.resolver.text.aligned import AlignedPanes, is_prose, starts_of, tool_button
from guisync.ui.resolver.text.pane import Pane, Track
from guisync.ui.resolver.text.placeholders import StandIns
from guisync.ui.resolver.text.strips import Bands
from guisync.ui.theme import Tone
from guisync.ui.widgets import STRETCH, Label, column, row
from guisync.words.language import counted


class DiffView(AlignedPanes):
    def __init__(self, merge: TextMerge, name: str, labels: tuple[str, str]) -> None:
        super().__init__()
        stand_ins = StandIns(side.lines for side in merge.sides)

        def tone(number: int) -> Tone | None:
            return None if merge.chunks[number].kind is ChunkKind.SAME else Tone.RENAME

        def pane(side: int) -> Pane:
            starts = starts_of(merge, side)
            track = Track(lambda: starts, tone, lambda line: merge.marks[side].get(line, ()))
            return Pane(labels[side], merge.sides[side].lines, track, stand_ins)

        a, b = pane(0), pane(1)
        self.set_up([a, b], a if a.blockCount() >= b.blockCount() else b, is_prose(name))
        differences = sum(chunk.kind is not ChunkKind.SAME for chunk in merge.chunks)
        self.count = Label(counted(differences, "{n} difference", "{n} differences"))
        moves = map(tool_button, (self.previous_change, self.next_change))
        tools = row(
            *moves,
            self.count,
            STRETCH,
            tool_button(self.wrap),
            tool_button(self.find_action),
            spacing=2,
        )
        panes = self.grid((labels[0], a), Bands(a, b, a), (labels[1], b))
        self.setLayout(column(tools, panes, self.find_bar, spacing=4, grow=panes))
