"""`resolve`, `versions` and `restore`, which are about one path in a pair."""

from argparse import Namespace
from dataclasses import replace

from guisync.cli import output
from guisync.cli.choosing import pair_and_path
from guisync.cli.output import ExitStatus, print_json, say
from guisync.cli.progress import watched
from guisync.facade.engine import Engine, Kept, RunResult, in_turn, latest_of_each
from guisync.facade.plans import Preview, only_keeping, plan_file
from guisync.model.changes import Choice
from guisync.model.options import Policy
from guisync.model.pair import Pair
from guisync.words.errors import BadInputError
from guisync.words.wording import printable, quoted, size_text

_CHOICES = {"a": Choice.A, "b": Choice.B, "both": Choice.BOTH}


def _with_a_path(home: Engine, arguments: Namespace) -> tuple[Pair, str]:
    pair, path = pair_and_path(home, arguments)
    if path is None:
        raise BadInputError(
            "No path is given.", "Give the pair, and then the path of a file in it."
        )
    return pair, path


def resolve(arguments: Namespace) -> int:
    home = Engine()
    pair, path = _with_a_path(home, arguments)
    asking = replace(pair.options, on_conflict=Policy.ASK, merge_text=False, merge_documents=False)
    with watched() as monitor, home.open(replace(pair, options=asking)) as connection:

        def compare_and_settle() -> tuple[Preview, RunResult]:
            preview = only_keeping(connection.compare(monitor), path, _CHOICES[arguments.keep])
            if preview is None:
                raise BadInputError(
                    f"There is no conflict at {quoted(path)}, and no change there to take back.",
                    "`guisync plan` lists both.",
                )
            allowed = arguments.allow_mass_delete
            return preview, connection.sync(preview, monitor, allow_mass_delete=allowed)

        preview, result = in_turn(compare_and_settle)
    status = output.report_run(result, pair.labels, None, arguments.json)
    if not (result.done or status):
        say(*output.leftover_lines(preview.plan))
        say("That choice cannot be carried out by itself. Sync first, or use the window.")
        return ExitStatus.REMAINS
    return status


def versions(arguments: Namespace) -> int:
    home = Engine()
    pair, path = pair_and_path(home, arguments)
    with home.open(pair) as connection:
        kept = connection.kept_at(path or ".")
    if arguments.json:
        print_json({"format": plan_file.FORMAT, "versions": list(map(_plain, kept))})
        return ExitStatus.DONE
    for side, version, run in kept:
        when, size = output.when_text(version.replaced), size_text(version.stat.size)
        fields = (f"run {run or '-'}", when, pair.labels[side], size, version.path)
        print("\t".join(map(printable, fields)))
    if not kept:
        say("No old versions are kept" + (f" of {quoted(path)}." if path else "."))
    return ExitStatus.DONE


def _plain(kept: Kept) -> dict[str, object]:
    side, version, run = kept
    return {
        "path": version.path,
        "side": side.letter,
        "run": run,
        "replaced": version.replaced,
        "size": version.stat.size,
        "modified": version.stat.mtime / 10**9,
        "kept_at": version.kept_at,
    }


def restore(arguments: Namespace) -> int:
    home = Engine()
    pair, path = _with_a_path(home, arguments)
    with watched() as monitor, home.open(pair) as connection:
        kept = _chosen(connection.kept_at(path), path, arguments)
        if arguments.run is None and any(each.version.path != path for each in kept):
            raise BadInputError(
                f"{quoted(path)} is a folder.",
                "Say with --run which run's old versions are to come back into it: "
                f"{', '.join(sorted({str(each.run) for each in kept if each.run}, key=int))}.",
            )
        latest = latest_of_each(kept)
        _check_one_side_is_meant(latest, kept, pair)
        result = connection.restore([each[:2] for each in latest], monitor)
    status = output.report_run(result, pair.labels, None, arguments.json)
    if result.done:
        say("The next sync passes that on, unless the other folder has changed it too.")
    return status


def _chosen(kept: list[Kept], path: str, arguments: Namespace) -> list[Kept]:
    if not kept:
        raise BadInputError(
            f"No old version of {quoted(path)} is kept.",
            "`guisync versions PAIR` lists them. If the file is still in one of the folders, "
            "`guisync resolve` brings it to the other.",
        )
    chosen = [
        each
        for each in kept
        if arguments.run in (None, each.run) and arguments.side in (None, each.side.letter)
        if output.when_text(each.version.replaced).startswith(arguments.at)
    ]
    if not chosen:
        raise BadInputError(
            f"No old version of {quoted(path)} is of that run, time or folder.",
            "`guisync versions PAIR PATH` lists those that there are.",
        )
    return chosen


def _check_one_side_is_meant(latest: list[Kept], kept: list[Kept], pair: Pair) -> None:
    """A merge keeps what each side had, and neither is the later one."""
    meant = {(each.version.path, each.run): each.side for each in latest}
    for side, version, run in kept:
        if run and meant.get((version.path, run), side) is not side:
            a, b = map(printable, pair.labels)
            raise BadInputError(
                f"Run {run} kept a version of {quoted(version.path)} in each folder.",
                f"Choose with --from a for the one in {a}, or --from b for the one in {b}.",
            )
