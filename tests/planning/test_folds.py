"""Which files have no row of their own, and what gives them one."""

import shutil

import pytest

from guisync.engine.compare.comparing import compare
from guisync.engine.monitor import Monitor
from guisync.model.files import Kind
from guisync.planning.editing import requests
from guisync.replicas.protocol import Scope
from tests.support.pairs import row

TRIP = {"trip/1": "one", "trip/2": "22", "trip/day/3": "three"}


def folded(preview):
    return {change.path: change.folded.files for change in preview.plan.changes.values()}


def nodes(preview):
    return {node.path for view in preview.comparison.views for node in view.ids if node.stat.size}


@pytest.fixture(params=["new", "deleted"])
def preview(request, pair):
    pair.start({"stays": "x"} | (TRIP if request.param == "deleted" else {}))
    pair.a.delete("trip") if request.param == "deleted" else pair.a.fill(TRIP)
    return pair.preview()


def test_a_folder_stands_for_its_files_and_counts_them(preview):
    assert folded(preview) == {"trip": 2, "trip/day": 1}
    assert preview.plan.step_count == preview.plan.counts.total() == 5


@pytest.mark.parametrize("edit", [requests.skip, requests.reverse])
def test_an_edit_of_the_whole_leaves_it_folded(preview, edit):
    edited = preview.edited(edit(preview.plan, [row(preview, "trip")]))
    assert folded(edited) == folded(preview)
    assert edited.plan.step_count == (0 if edit is requests.skip else 5)


def test_an_edit_inside_unfolds_that_folder_alone(pair, preview):
    edited = preview.edited(requests.skip(preview.plan, [row(preview, "trip/1")]))
    assert (folded(edited)["trip/1"], folded(edited)["trip/day"]) == (0, 1)
    assert not any(step.endswith("trip/1") for step in pair.describe(pair.sync(edited).done))


def test_a_plan_is_whole_though_a_later_one_has_unfolded_it(pair, preview):
    preview.unfolded()
    assert len(pair.synced_steps(preview)) == 5


def test_unchanged_files_beside_an_edit_are_no_nodes(pair):
    pair.start(TRIP)
    pair.a.write("trip/1", "edited")
    assert nodes(pair.preview()) == {"trip/1"}


def test_nor_are_equal_files_at_a_first_pairing(pair):
    for path, content in TRIP.items():
        pair.a.write(path, content, mtime=1_600_000_000)
    shutil.copytree(pair.a.root, pair.b.root, dirs_exist_ok=True)
    pair.b.write("trip/extra", "only here")
    assert nodes(preview := pair.preview()) == {"trip/extra"}
    assert pair.synced_steps(preview) == ["a: copy trip/extra"]
    pair.b.delete("trip/1")
    assert pair.synced_steps() == ["a: delete trip/1"]


def test_a_folder_that_is_taken_on_trust_still_hides_what_is_ignored(pair):
    pair.start({"dir/ignored": "one", "dir/edited": "22", "top": "333"})
    pair.sync(ignore=["ignored"])
    pair.b.write("dir/edited", "stays different in this mode")
    pair.a.write("dir/edited", "a conflict")
    pair.sync(ignore=["ignored"], mode="update", on_conflict="b")
    with pair.connected(ignore=["ignored"], mode="update") as connection:
        top_only = Scope(frozenset([""]))
        preview = compare(connection, Monitor(), scopes=(top_only, top_only))
    assert preview.comparison.views[0].root.find("dir/ignored").kind is Kind.IGNORED
    assert pair.steps(preview) == []
