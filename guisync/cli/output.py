"""Results go to standard output, as text or JSON. Messages go to standard error."""

from __future__ import annotations

import json
import logging
import sys
import time
from collections import Counter
from enum import IntEnum

from guisync.facade.engine import Partner, RunResult
from guisync.facade.plans import Change, Plan, explain, plan_file, summary_of_steps
from guisync.model.changes import Action, Status
from guisync.model.files import Side
from guisync.model.pair import Pair, Run
from guisync.words.errors import BadInputError, DifferentFolderError, GuisyncError, MassDeleteError
from guisync.words.language import counted
from guisync.words.wording import printable, size_text

Labels = tuple[str, str]
NO_PAIRS = "There are no pairs yet. `guisync pairs add NAME A B` makes one."
_FLAGS: dict[type, str] = {
    MassDeleteError: "--allow-mass-delete",
    DifferentFolderError: "--pair-afresh",
}
_log = logging.getLogger(__name__)
_LEFTOVERS = {
    Status.CONFLICT: "conflict",
    Status.HELD: "held",
    Status.WAITING: "waiting",
    Status.UNTOUCHED: "skipped",
}


class ExitStatus(IntEnum):
    DONE = 0
    REMAINS = 1
    USAGE = 2
    STOPPED = 3


def say(*messages: str) -> None:
    for message in messages:
        print(("\x1b[K" if sys.stderr.isatty() else "") + printable(message), file=sys.stderr)


def print_json(content: object) -> None:
    print(json.dumps(content, indent=2))


def report_error(error: GuisyncError, *, takes_flags: bool) -> tuple[int, dict[str, object]]:
    """Returns the exit status, and the error as JSON."""
    _log.error("%s", error)
    flag = _FLAGS.get(type(error)) if takes_flags else None
    advice = f"{error.advice} To go on, add {flag}." if flag else error.advice
    say(f"guisync: {error.title} {advice}".rstrip())
    status = ExitStatus.USAGE if isinstance(error, BadInputError) else ExitStatus.STOPPED
    return status, {"error": {"title": error.title, "advice": advice}}


def leaves_something(plan: Plan) -> bool:
    return bool(plan.with_status(Status.CONFLICT, Status.HELD, Status.WAITING))


def action_line(action: Action, labels: Labels) -> str:
    paths = action.path if action.origin is None else f"{action.origin} -> {action.path}"
    return printable(f"{action.op:<8} {labels[action.side]}: {paths}")


def leftover_lines(plan: Plan) -> list[str]:
    return [
        printable(f"{word:<8} {change.path}: {explain(plan, change).full}")
        for status, word in _LEFTOVERS.items()
        for change in sorted(plan.with_status(status), key=lambda change: change.path)
    ]


def _leftover_counts(plan: Plan) -> list[str]:
    conflicts, held = (len(plan.with_status(status)) for status in (Status.CONFLICT, Status.HELD))
    counts = []
    if conflicts:
        counts.append(counted(conflicts, "{n} conflict", "{n} conflicts") + " to settle.")
    if held:
        counts.append(f"{held:,} held back.")
    return counts


def print_plan(plan: Plan) -> None:
    actions = sorted(plan.actions(), key=lambda both: (both[1].side, both[1].path))
    for change, action in actions:
        print(f"{action_line(action, plan.labels)}  ({explain(plan, change).brief})")
    for line in leftover_lines(plan):
        print(line)
    summary = [
        f"To do: {summary_of_steps(Counter(a.op for _, a in actions))}."
        if actions
        else "Nothing to do."
    ]
    if to_copy := sum(totals.bytes_to_copy for totals in plan.totals):
        summary.append(f"{size_text(to_copy)} to copy.")
    if spared := sum(totals.bytes_spared for totals in plan.totals):
        summary.append(f"{size_text(spared)} spared by renames.")
    print(" ".join(summary + _leftover_counts(plan)))


def print_actions(actions: list[Action], labels: Labels, as_json: bool) -> None:
    if as_json:
        print_json(
            {
                "format": plan_file.FORMAT,
                **plan_file.by_key(map(plan_file.plain_action, actions)),
            }
        )
    else:
        sys.stdout.writelines(f"{action_line(action, labels)}\n" for action in actions)


def report_run(result: RunResult, labels: Labels, plan: Plan | None, as_json: bool) -> ExitStatus:
    if as_json:
        print_json(plain_result(result, plan))
    else:
        print_actions(result.done, labels, as_json=False)
    return sum_up(result, labels, plan)


def sum_up(result: RunResult, labels: Labels, plan: Plan | None) -> ExitStatus:
    sys.stdout.flush()
    say(*result.notices)
    say(
        *(f"failed   {action_line(action, labels)}: {problem}" for action, problem in result.failed)
    )
    say(*(leftover_lines(plan) if plan else ()))
    summary = [
        f"Done: {summary_of_steps(Counter(a.op for a in result.done))}."
        if result.done
        else result.when_none_is_done
    ]
    if copied := result.bytes_copied:
        summary.append(f"{size_text(copied)} copied.")
    if result.bytes_spared_by_delta:
        summary.append(
            f"{size_text(result.bytes_spared_by_delta)} of that was there already, and not sent."
        )
    if result.failed:
        summary.append(f"{len(result.failed):,} failed.")
    if result.cancelled or result.stopped:
        summary.append(f"Stopped: {result.stopped}" if result.stopped else "Cancelled.")
    say(" ".join(summary + (_leftover_counts(plan) if plan else [])))
    if result.stopped and result.run_id is None and not result.done:
        return ExitStatus.STOPPED
    return (
        ExitStatus.DONE
        if result.complete and not (plan and leaves_something(plan))
        else ExitStatus.REMAINS
    )


def plain_result(result: RunResult, plan: Plan | None) -> dict[str, object]:
    stopped = result.stopped
    return {
        "format": plan_file.FORMAT,
        "run": result.run_id if result.done else None,
        **plan_file.by_key(map(plan_file.plain_action, result.done)),
        "failed": [
            plan_file.plain_action(action) | {"reason": str(problem)}
            for action, problem in result.failed
        ],
        "not_tried": [plan_file.plain_action(action) for action in result.not_tried],
        **(
            plan_file.plain_leftovers(plan)
            if plan
            else {"conflicts": [], "held": [], "waiting": [], "skipped": []}
        ),
        "bytes_copied": result.bytes_copied,
        "bytes_reused": result.bytes_reused,
        "bytes_spared_by_delta": result.bytes_spared_by_delta,
        "cancelled": result.cancelled,
        "error": stopped and {"title": stopped.title, "advice": stopped.advice},
    }


def report_damage(plan: Plan, damaged: list[Change], as_json: bool) -> ExitStatus:
    unreadable = [
        change
        for change in plan.with_status(Status.HELD)
        if change not in damaged and not change.actions
    ]
    found = {"damaged": damaged, "unreadable": unreadable}
    if as_json:
        print_json(
            {"format": plan_file.FORMAT}
            | {k: [plan_file.plain_change(plan, c) for c in v] for k, v in found.items()}
        )
    else:
        for word, changes in found.items():
            for change in changes:
                print(printable(f"{word} {change.path}: {explain(plan, change).full}"))
    advice = "Add --repair to replace them from the sound side."
    say(
        f"Damaged: {counted(len(damaged), '{n} file', '{n} files')}. {advice}"
        if damaged
        else "No damage was found."
    )
    return ExitStatus.REMAINS if damaged or unreadable else ExitStatus.DONE


def when_text(seconds: float) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(seconds))


def print_pairs(pairs: list[Pair], as_json: bool, **more: object) -> None:
    if as_json:
        plain = [
            {
                "name": p.name,
                "a": p.locations[0],
                "b": p.locations[1],
                "mode": p.options.mode,
                "synced_at": p.state.synced_at,
                "conflicts": p.state.conflicts,
                "options": p.options.plain(),
            }
            for p in pairs
        ]
        print_json({"format": plan_file.FORMAT, "pairs": plain, **more})
        return
    for pair in pairs:
        synced = (
            f"synced {when_text(pair.state.synced_at)}" if pair.state.synced_at else "never synced"
        )
        print("\t".join(map(printable, (pair.name, pair.options.mode, *pair.locations, synced))))
    if not pairs and not more:
        say(NO_PAIRS)


def print_partners(found: list[tuple[Side, Partner]], labels: Labels, as_json: bool) -> None:
    if as_json:
        plain = [
            {"of": side.letter, "uuid": p.uuid, "name": p.name, "met": p.met} for side, p in found
        ]
        print_json({"format": plan_file.FORMAT, "partners": plain})
        return
    for side, partner in found:
        print(
            "\t".join(
                map(
                    printable,
                    (
                        partner.uuid,
                        partner.name,
                        f"synced with {labels[side]} {when_text(partner.met)}",
                    ),
                )
            )
        )
    if not found:
        say("These two are synced with no other folder.")


def print_runs(runs: list[Run], as_json: bool) -> None:
    if as_json:
        plain = [
            {
                "run": r.id,
                "started": r.started,
                "steps": r.counts,
                "undone": r.undone,
                "partly_undone": r.partly_undone,
                "lacks_versions": r.lacks_versions,
            }
            for r in runs
        ]
        print_json({"format": plan_file.FORMAT, "runs": plain})
        return
    for run in runs:
        what = "cut short" if run.counts is None else summary_of_steps(run.counts)
        undone = " (undone)" if run.undone else " (partly undone)" if run.partly_undone else ""
        lacking = " (can no longer be undone in full)" if run.lacks_versions else ""
        print(f"{run.id}\t{when_text(run.started)}\t{what}{undone}{lacking}")
    if not runs:
        say("This pair has no runs that changed anything.")
