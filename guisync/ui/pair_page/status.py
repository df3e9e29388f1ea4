"""How a pair stands, in a few words."""

from guisync.auto.schedule import Reason
from guisync.facade.plans import overview
from guisync.ui.pair_page.controller import PairController
from guisync.ui.theme import Tone
from guisync.ui.vocabulary import Look
from guisync.ui.widgets import ago_text
from guisync.words.errors import (
    StoppedError,
)
from guisync.words.language import counted, number_text, tr
from guisync.words.wording import listed, printable


def status_of(controller: PairController) -> Look:
    state = controller.pair.state
    if controller.worker.monitor and controller.worker.monitor.paused:
        return Look(tr("Paused"), "pause-circle-outline", Tone.QUIET)
    if controller.worker.title:
        return Look(f"{controller.worker.title}…", "sync", Tone.RENAME)
    standing = controller.auto.standing
    if standing.working:
        return Look(tr("Syncing…"), "sync", Tone.RENAME)
    if controller.away or standing.reason is Reason.AWAY:
        return Look(tr("Folder away"), "folder-off-outline", Tone.QUIET)
    if standing.trouble or isinstance(controller.error, StoppedError):
        return Look(tr("Needs you"), "alert-outline", Tone.WARNING)
    if state.conflicts:
        return Look(
            counted(state.conflicts, "{n} conflict", "{n} conflicts"),
            "alert-outline",
            Tone.WARNING,
        )
    if state.problems:
        return Look(
            counted(state.problems, "{n} problem", "{n} problems"),
            "alert-circle-outline",
            Tone.DANGER,
        )
    if standing.reason:
        return Look(standing.reason.value, "pause-circle-outline", Tone.QUIET)
    if pending := state.pending - state.skipped:
        if controller.preview:  # beside a plan, it counts rows as that does, and not steps
            plan = controller.preview.plan
            pending += overview.rows_to_sync(plan) - plan.step_count
        return Look(tr("{pending} to sync", pending=number_text(pending)), "sync", Tone.RENAME)
    if state.skipped:
        word = counted(state.skipped, "{n} skipped", "{n} skipped")
        return Look(word, "debug-step-over", Tone.QUIET)
    if state.synced_at is None:
        return Look(tr("Not synced yet"), "circle-outline", Tone.QUIET)
    if state.left_out:
        word = tr("Synced, except {names}", names=state.names_left_out())
        return Look(word, "minus-circle-outline", Tone.QUIET)
    return Look(
        tr("Synced {when}", when=ago_text(state.synced_at)), "check-circle-outline", Tone.GOOD
    )


def unplugging(controller: PairController) -> str:
    """A sentence if the pair has a drive, nothing is using it, and all is flushed."""
    busy = controller.auto.standing.working or controller.auto.standing.reason is Reason.AWAY
    names = (
        []
        if busy
        else [
            printable(controller.labels[side])
            for side in controller.home.drives_of(controller.pair)
        ]
    )
    return (
        tr(
            "guisync is done with {drives}: it is safe to eject and unplug.",
            drives=listed(names),
        )
        if names
        else ""
    )
