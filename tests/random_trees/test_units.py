"""Whatever is done on either side, a unit ends as one of them had it."""

from hypothesis import given
from hypothesis import strategies as st

from guisync.model.databases import HEADER
from tests.random_trees.checks import contents, everything_kept
from tests.random_trees.mutations import changes, diverge, scratch, trees

MODES = st.sampled_from(["two-way", "two-way", "mirror", "update"])
POLICIES = st.sampled_from(["ask", "a", "b", "keep-both"])
_START = [("folder", 0, 0, "d.app"), *(("file", 0, 1, name) for name in "ab")]


def wholes(folder):
    """What each outermost unit holds."""
    found = {}
    for path, content in folder.tree().items():
        top, is_unit, inner = path.partition(".app/")
        if is_unit:
            found.setdefault(top, set()).add((inner, content))
    return {frozenset(files) for files in found.values()}


def all_folders(folder):
    """Any of them can become a unit, by being renamed."""
    tree = folder.tree()
    tops = {path[: at + 1] for path in tree for at, sign in enumerate(path) if sign == "/"}
    return {frozenset((p[len(t) :], c) for p, c in tree.items() if p.startswith(t)) for t in tops}


@given(trees(), changes(), changes(), st.booleans(), MODES, POLICIES)
def test_no_unit_is_ever_a_mixture(tree, in_a, in_b, inodes, mode, policy):
    with scratch(inodes) as pair:
        diverge(pair, _START + tree, in_a, in_b)
        before, all_content = all_folders(pair.a) | all_folders(pair.b), contents(pair.b.tree())
        pair.synced_steps(mode=mode, on_conflict=policy)
        assert wholes(pair.a) | wholes(pair.b) <= before
        assert all_content <= everything_kept(pair)


def databases(folder):
    tree = folder.tree()
    return {
        (tree[path], tree.get(f"{path}-wal")) for path in tree if not path.endswith(("-wal", "/"))
    }


def use_databases(folder, uses, marks):
    """As SQLite would, and people who know to keep a database and its log together."""
    for verb, name, other in uses:
        files = [(folder / f"{name}{end}", folder / f"{other}{end}") for end in ("", "-wal")]
        if verb == "checkpoint" or not files[0][0].exists():
            folder.write(name, (HEADER + b"%d" % next(marks)).ljust(512))
            files[1][0].unlink(missing_ok=True)
        elif verb == "write":
            folder.write(f"{name}-wal", f"log {next(marks)}")
        elif name != other:
            for own, new in files:
                (new if verb == "rename" else own).unlink(missing_ok=True)
                if own.exists():
                    own.rename(new)


_NAMES = st.sampled_from("xyz")
_VERBS = st.sampled_from(["checkpoint", "write", "write", "rename", "delete"])
USES = st.lists(st.tuples(_VERBS, _NAMES, _NAMES), max_size=5)


@given(USES, USES, USES, st.booleans(), MODES, POLICIES)
def test_no_database_ever_gets_anothers_log(start, in_a, in_b, inodes, mode, policy):
    with scratch(inodes) as pair:
        marks = iter(range(100))
        use_databases(pair.a, [("write", "x", "x"), *start], marks)
        pair.start({})
        use_databases(pair.a, in_a, marks)
        use_databases(pair.b, in_b, marks)
        before, all_content = databases(pair.a) | databases(pair.b), contents(pair.b.tree())
        pair.synced_steps(mode=mode, on_conflict=policy)
        assert databases(pair.a) | databases(pair.b) <= before
        assert all_content <= everything_kept(pair)
        if mode == "two-way" and policy != "ask":
            assert pair.agreed_tree() is not None
