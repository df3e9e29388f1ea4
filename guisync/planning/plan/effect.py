"""What a row comes to, apart from its names, so that very many rows can be counted quickly."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

from guisync.model.changes import Category, Status
from guisync.model.files import Op, Side

_FOR_A_FILE = {Op.MKDIR: Op.COPY, Op.RMDIR: Op.DELETE}


@dataclass(frozen=True, eq=False)
class Effect:
    """Rows that are alike share one, which `effect_of` gives."""

    category: Category
    status: Status
    is_folder: bool
    # By side: whether it is there now.
    present: tuple[bool, bool]
    # Empty unless Sync will carry them out.
    ops: tuple[tuple[Op, Side], ...]

    def on_folded_files(self) -> Effect:
        ops = tuple((_FOR_A_FILE.get(op, op), side) for op, side in self.ops)
        return effect_of(self.category, self.status, False, self.present, ops)


effect_of = cache(Effect)
