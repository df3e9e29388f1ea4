"""Gathering, off the window's thread, all that is needed to show one conflict."""

from dataclasses import dataclass, field

from pygments.lexer import Lexer

from guisync.facade.engine import Monitor, OpenPair, Versions
from guisync.facade.plans import Preview, advice, choice_text, requests
from guisync.model.changes import OF_CONTENT, Choice, Conflict
from guisync.model.files import SIDES
from guisync.ui.resolver.places_view import Offer
from guisync.ui.resolver.text.syntax import lexer_for


@dataclass(frozen=True)
class Loaded:
    versions: Versions = field(default_factory=Versions)
    lexer: Lexer | None = None
    now: list[list[advice.Placed]] = field(default_factory=list)
    offers: list[Offer] = field(default_factory=list)
    # Of a unit: what each side has changed in it.
    changed: list[list[advice.Placed]] = field(default_factory=list)


def load(
    connection: OpenPair, preview: Preview, conflict: Conflict, monitor: Monitor, *, as_text: bool
) -> Loaded:
    if conflict.unit:
        return Loaded(changed=advice.changes_in_unit(preview.plan, conflict))
    if conflict.kind not in OF_CONTENT:
        items = advice.contenders(preview.plan, conflict)
        offers = []
        for choice in advice.choices_for(preview.plan, conflict):
            settled = preview.with_edits([*preview.edits, requests.settle([conflict], choice)])
            merges = choice is Choice.MERGE
            outcome = advice.when_merged(conflict) if merges else advice.after(settled.plan, items)
            offers.append(Offer(choice, choice_text(preview.plan, conflict, choice), outcome))
        return Loaded(now=[advice.before(items, side) for side in SIDES], offers=offers)
    versions = connection.versions_of(preview, conflict, monitor, as_text=as_text)
    node = conflict.nodes[0]
    return Loaded(versions, lexer=lexer_for(node.name) if node and versions.text else None)
