"""Merging letters by paragraph and table cell, whichever format they are in."""

from collections.abc import Callable, Hashable, Sequence
from itertools import pairwise

from guisync.content.formats.common.block_matching import match_blocks
from guisync.content.formats.common.features import (
    beyond_carrying,
    changed_features,
    into_either,
)
from guisync.content.formats.common.letter_editing import Edits, Letter, patched, refuse
from guisync.content.formats.common.lines import (
    BASE,
    Decider,
    Line,
    changed_by,
    in_one_order,
    mark_of,
    may_be_mistaken,
    united_by_key,
)
from guisync.content.formats.common.package import Element
from guisync.content.formats.common.paragraphs import (
    Block,
    Paragraph,
    Piece,
    TableRow,
    TextTable,
    cell_text,
    combined,
    leaves,
    marked_words,
    pieces_of,
    row_text,
)
from guisync.content.formats.common.table_matching import RowMatcher, match_columns
from guisync.content.formats.common.tables import TEXT
from guisync.content.formats.findings import (
    Choices,
    Clash,
    Dispute,
    Files,
    Findings,
    How,
    Mark,
    Obstacle,
    ObstacleError,
    Passage,
    What,
    column_name,
)
from guisync.model.changes import Choice
from guisync.model.files import SIDES, Side

_TELLING = 20  # characters

Open = Callable[[bytes], Letter]


def compare_letters(files: Files, opened: Open) -> Findings:
    walk = _Walk(list(map(opened, files.all)), {}, None)
    unseen = changed_features([letter.features for letter in walk.letters])
    return Findings(passages=walk.passages, clashes=walk.decider.clashes, unseen=unseen)


def merge_letters(files: Files, choices: Choices, opened: Open) -> bytes:
    def carry(host: Side) -> bytes:
        letters = list(map(opened, files.all))
        if obstacles := list(beyond_carrying([letter.features for letter in letters], host)):
            raise ObstacleError(*obstacles)
        try:
            walk = _Walk(letters, choices, host)
        except ObstacleError as error:
            blamed = (o._replace(side=host.other) if o.side is None else o for o in error.obstacles)
            raise ObstacleError(*blamed) from None
        result = opened(content := letters[host].saved())
        kept = all(result.features.get(f) == said for f, said in letters[host].features.items())
        if not kept or [leaf.said for leaf in leaves(result.blocks)] != walk.expected:
            raise ObstacleError(Obstacle(What.READ_BACK))
        return content

    return into_either(carry, Side.A)


class _Walk:
    """Goes through the three versions. Given a host, it carries the other side's changes over."""

    def __init__(self, letters: list[Letter], choices: Choices, host: Side | None) -> None:
        self.letters, self.decider, self._host = letters, Decider(choices), host
        self.passages: list[Passage] = []
        # What each paragraph of the result is to say.
        self.expected: list[Hashable] = []
        self._blocks([letter.blocks for letter in letters], (), "")

    def _lines(
        self,
        count: int,
        origins: list[list[int | None]],
        keys: list[list[str]],
        path: tuple[Line, ...],
        where: str,
    ) -> list[Line]:
        def unite(a: list[int], b: list[int]) -> list[tuple[int | None, int | None]]:
            return united_by_key(
                a,
                b,
                [
                    [keys[side][n] or (side, n) for n in new]
                    for side, new in zip(SIDES, (a, b), strict=True)
                ],
            )

        if self._host is not None and may_be_mistaken(keys, origins):
            refuse(What.LOOKALIKES, "")
        lines = in_one_order(count, origins, self.decider.leader(origins, path, where), unite)
        own = (
            []
            if self._host is None
            else [
                n
                for line in lines
                if (n := line[self._host]) is not None and line[self._host.other] is not None
            ]
        )
        if any(x > y for x, y in pairwise(own)):
            refuse(What.ORDER, "")
        return lines

    def _blocks(
        self, versions: Sequence[Sequence[Block]], path: tuple[Line, ...], where: str
    ) -> None:
        origins = [match_blocks(versions[BASE], versions[side]) for side in SIDES]
        texts = [[block.text for block in own] for own in versions]
        edits = Edits(self.letters, self._host)
        for line in self._lines(len(versions[BASE]), origins, texts, path, where):
            a, b, base = blocks = [
                None if n is None else own[n] for own, n in zip(versions, line, strict=True)
            ]
            if a and b and base:
                self._in_both(a, b, base, (*path, line), where)
                edits.keep(a.element, b.element)
            else:
                # Formatting goes with a deleted paragraph, but not with one joined to another.
                lacking = texts[Side.A if a is None else Side.B]
                counts = base is not None and _lives_on(base.text, lacking)
                said = [(b.text, counts and b.said) if b else None for b in blocks]
                side = self._holder(line, said, path, where)
                self._whole(edits, line, side, [(b.element, [b]) if b else None for b in blocks])
        edits.finish()

    def _holder(
        self,
        line: Line,
        versions: Sequence[tuple[str, Hashable] | None],
        path: tuple[Line, ...],
        where: str,
    ) -> Side | None:
        """Of something that a side or the base lacks: whose it is in the result, if it stays."""
        side = Side.A if line.a is not None else Side.B
        own, base = versions[side], versions[BASE]
        if base is None or own is None or own == base:
            text, mark = (own or base or ("", None))[0], mark_of(line, None)
            self.passages.append(Passage([(text, mark.how)], mark, where))
            return side if base is None else None
        texts = (own[0], None) if side is Side.A else (None, own[0])
        clash = Clash((*path, line), Dispute.PARAGRAPH, where, texts)
        self._show_clash(clash, base[0])
        return side if self.decider.side(clash) is side else None

    def _whole(
        self,
        edits: Edits,
        line: Line,
        side: Side | None,
        versions: Sequence[tuple[Element, list[Block]] | None],
    ) -> None:
        if self._host is None:
            return
        ours, theirs = versions[self._host], versions[self._host.other]
        if side is None and ours:
            edits.delete(*ours)
        elif side is not None and (kept := ours or theirs):
            if ours and theirs and [b.said for b in ours[1]] != [b.said for b in theirs[1]]:
                refuse(What.FORMATTING, ours[1][0].text)
            self.expected += [leaf.said for leaf in leaves(kept[1])]
            if ours:
                edits.keep(ours[0], ours[0])
            else:
                edits.insert(*kept)

    def _show_clash(self, clash: Clash, before: str) -> None:
        for side, text in zip(SIDES, clash.texts, strict=True):
            mark = Mark(How.CHANGED if text is not None else How.REMOVED, side, clash=clash.key)
            self.passages.append(Passage(marked_words(before, text or ""), mark, clash.where))

    def _in_both(self, a: Block, b: Block, base: Block, path: tuple[Line, ...], where: str) -> None:
        if isinstance(a, Paragraph) and isinstance(b, Paragraph) and isinstance(base, Paragraph):
            self._paragraph((a, b, base), path, where)
        elif isinstance(a, TextTable) and isinstance(b, TextTable) and isinstance(base, TextTable):
            self._table((a, b, base), path)
        else:
            side = changed_by(a.said, b.said, base.said)
            now = b if side is Side.B else a
            mark = None if now.said == base.said else Mark(How.CHANGED, side)
            self.passages.append(Passage(marked_words(base.text, now.text), mark, where))
            if self._host is not None:
                self._need_no_carrying([a.said, b.said, base.said], What.FIELDS, now.text)
                self.expected.append((a, b)[self._host].said)

    def _need_no_carrying(self, versions: Sequence[Hashable], what: What, text: str) -> None:
        if self._host is not None and versions[self._host.other] not in (
            versions[BASE],
            versions[self._host],
        ):
            refuse(what, text)

    def _paragraph(
        self, versions: tuple[Paragraph, Paragraph, Paragraph], path: tuple[Line, ...], where: str
    ) -> None:
        a, b, base = versions
        side, look = changed_by(a.said, b.said, base.said), changed_by(a.look, b.look, base.look)
        pieces = pieces_of(versions[side], side) if side is not None else None
        if side is None and look is not None:
            pieces = combined(versions)
        text = None if pieces is None else "".join([piece.atom.text for piece in pieces])
        if pieces is None or look is None or changed_by(a.words, b.words, base.words) is None:
            about = Dispute.FORMATTING if a.text == b.text else Dispute.PARAGRAPH
            clash = Clash(path, about, where, (a.text, b.text), text)
            self._show_clash(clash, base.text)
            if (
                (choice := self.decider.choice(clash)) is not Choice.BOTH
                or pieces is None
                or look is None
            ):
                winner = Side.B if choice is Choice.B else Side.A
                pieces, look = pieces_of(versions[winner], winner), winner if look is None else look
        else:
            writer = changed_by(a.text, b.text, base.text) if text != base.text else side
            is_seen = text != base.text or (side is not None and versions[side].said != base.said)
            mark = Mark(How.CHANGED, None if a.text == b.text != base.text else writer)
            self.passages.append(
                Passage(marked_words(base.text, text or ""), mark if is_seen else None, where)
            )
        if self._host is not None:
            self._carry(versions, pieces, look, self._host)

    def _carry(
        self, versions: Sequence[Paragraph], pieces: list[Piece], look: Side, host: Side
    ) -> None:
        ours, theirs = versions[host], versions[host.other]
        text = "".join([piece.atom.text for piece in pieces])
        said = (
            text,
            versions[look].look,
            tuple(piece.model.look for piece in pieces),
            ours.is_tracked,
        )
        self.expected.append(said)
        self._need_no_carrying([version.is_tracked for version in versions], What.TRACKED, text)
        if said == ours.said:
            return
        if ours.is_tracked or theirs.is_tracked:
            refuse(What.TRACKED, text)
        letter, donor = self.letters[host], self.letters[host.other]
        letter.rewrite(ours, patched(self.letters, ours, pieces, host))
        if versions[look].look != ours.look:
            letter.take_look(ours, donor, theirs)

    def _table(
        self, versions: tuple[TextTable, TextTable, TextTable], path: tuple[Line, ...]
    ) -> None:
        self._need_no_carrying([table.look for table in versions], What.TABLES, versions[BASE].text)
        values = list(map(_values, versions))
        columns = [match_columns(values[BASE], values[side]) for side in SIDES]
        matchers = [RowMatcher(values[BASE], values[side], columns[side]) for side in SIDES]
        if self._host is not None and columns[self._host.other] != list(
            range(len(values[BASE][0]))
        ):
            refuse(What.COLUMNS, versions[BASE].text)
        texts = [list(map(row_text, table.rows)) for table in versions]
        edits = Edits(self.letters, self._host)
        for line in self._lines(len(texts[BASE]), [m.origins for m in matchers], texts, path, ""):
            a, b, base = rows = [
                None if n is None else table.rows[n]
                for table, n in zip(versions, line, strict=True)
            ]
            if a and b and base:
                is_edited_twice = len({row_text(a), row_text(b), row_text(base)}) == len(rows)
                if (
                    is_edited_twice
                    and self._host is not None
                    and not all(
                        m.is_sure(line[s] or 0) for s, m in zip(SIDES, matchers, strict=True)
                    )
                ):
                    refuse(What.TABLES, row_text(base))
                self._row((a, b, base), columns, (*path, line))
                edits.keep(a.element, b.element)
                continue
            side = self._holder(line, [row and (row_text(row), None) for row in rows], path, "")
            if (
                self._host is not None
                and line[self._host.other] != line.base
                and any(t.has_spans for t in versions)
            ):
                refuse(What.TABLES, versions[BASE].text)
            if self._host is not None and side is not None and line[self._host] is None:
                if columns[self._host] != columns[self._host.other]:  # it would not fit in
                    raise ObstacleError(Obstacle(What.COLUMNS, self._host))
            self._whole(
                edits,
                line,
                side,
                [
                    row and (row.element, [b for cell in row.cells for b in cell.blocks])
                    for row in rows
                ],
            )
        edits.finish()

    def _row(
        self,
        rows: tuple[TableRow, TableRow, TableRow],
        columns: list[list[int | None]],
        path: tuple[Line, ...],
    ) -> None:
        self._need_no_carrying([row.look for row in rows], What.TABLES, row_text(rows[BASE]))
        lead = self._host or Side.A
        self._need_no_carrying([len(row.cells) for row in rows], What.TABLES, row_text(rows[BASE]))
        for number, own in enumerate(rows[lead].cells):
            where, origin = (
                f"{column_name(number)}{(path[-1][lead] or 0) + 1}",
                columns[lead][number],
            )
            theirs = [
                cell
                for cell, at in zip(rows[lead.other].cells, columns[lead.other], strict=False)
                if at == origin
            ]
            if origin is None or origin >= len(rows[BASE].cells) or not theirs:
                self.passages.append(
                    Passage(
                        [(cell_text(own), None)],
                        Mark(How.ADDED, lead) if origin is None else None,
                        where,
                    )
                )
                self.expected += [leaf.said for leaf in leaves(own.blocks)]
                continue
            cells = [
                *((own, theirs[0]) if lead is Side.A else (theirs[0], own)),
                rows[BASE].cells[origin],
            ]
            self._need_no_carrying([cell.look for cell in cells], What.TABLES, cell_text(own))
            self._blocks(
                [cell.blocks for cell in cells], (*path, Line(origin, origin, origin)), where
            )
        for origin, cell in enumerate(rows[BASE].cells):
            if self._host is not None and origin not in columns[lead][: len(rows[lead].cells)]:
                if origin < len(rows[lead.other].cells) and cell_text(
                    rows[lead.other].cells[origin]
                ) != cell_text(cell):
                    refuse(What.COLUMNS, cell_text(cell))


def _lives_on(text: str, others: Sequence[str]) -> bool:
    ends = {text[:_TELLING].strip(), text[-_TELLING:].strip()} - {""}
    return any(end in other for end in ends for other in others)


def _values(table: TextTable) -> list[list[str]]:
    width = max(len(row.cells) for row in table.rows)
    texts = [list(map(cell_text, row.cells)) for row in table.rows]
    return [[text and TEXT + text for text in row] + [""] * (width - len(row)) for row in texts]
