"""A plan, its rows, and what can be asked about them. None of it touches a folder."""

from guisync.engine.compare.comparing import Preview
from guisync.engine.files import plan_file
from guisync.engine.repairing import damaged, repair_choices, repairs_only
from guisync.planning.editing import requests
from guisync.planning.editing.candidates import Candidate, rank_candidates
from guisync.planning.explaining import advice, overview
from guisync.planning.explaining.reasons import choice_text, explain, summary_of_steps
from guisync.planning.plan.change import Change
from guisync.planning.plan.edits import Edit, Skip
from guisync.planning.plan.mass_deletion import check_deletions
from guisync.planning.plan.tree import Plan

__all__ = [
    "Candidate",
    "Change",
    "Edit",
    "Plan",
    "Preview",
    "Skip",
    "advice",
    "check_deletions",
    "choice_text",
    "damaged",
    "explain",
    "overview",
    "plan_file",
    "rank_candidates",
    "repair_choices",
    "repairs_only",
    "requests",
    "summary_of_steps",
]
