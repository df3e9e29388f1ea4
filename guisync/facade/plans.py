"""A plan, its rows, and what can be asked about them. None of it touches a folder."""

from guisync.engine.compare.comparing import Preview
from guisync.engine.files import plan_file
from guisync.engine.repairing import damaged, repair_choices, repairs_only
from guisync.engine.settling import only_keeping
from guisync.planning.editing import requests, suggestions
from guisync.planning.editing.candidates import Candidate, rank_candidates
from guisync.planning.explaining import advice, overview
from guisync.planning.explaining.groups import (
    ROWS_WORTH_GROUPS,
    Folders,
    Group,
    Row,
    changes_in,
    first_of,
    gathered,
)
from guisync.planning.explaining.reasons import choice_text, explain, summary_of_steps
from guisync.planning.plan.change import Change
from guisync.planning.plan.edits import Edit, Skip
from guisync.planning.plan.mass_deletion import check_deletions
from guisync.planning.plan.tree import Plan

__all__ = [
    "ROWS_WORTH_GROUPS",
    "Candidate",
    "Change",
    "Edit",
    "Folders",
    "Group",
    "Plan",
    "Preview",
    "Row",
    "Skip",
    "advice",
    "changes_in",
    "check_deletions",
    "choice_text",
    "damaged",
    "explain",
    "first_of",
    "gathered",
    "only_keeping",
    "overview",
    "plan_file",
    "rank_candidates",
    "repair_choices",
    "repairs_only",
    "requests",
    "suggestions",
    "summary_of_steps",
]
