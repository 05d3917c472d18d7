"""Which names and members of tdrs are documented, as their docstrings say.

Both docs/api.md and the surface that a release pins are made from this.

Docstrings are in Google style. That of a class also says which of its members are documented, and so promised:

    Args:        the parameters of its constructor, where they are not its fields
    Attributes:  its fields, other than columns and options, which have a help text where they are declared
    Members:     the names of its documented methods and properties, which have their own docstrings
    Internal:    the fields that are left out
"""

import dataclasses
import functools
import re

import griffe

import tdrs
from tdrs.evaluate.quotas import QuotaAccount
from tdrs.operations.changes import Changes
from tdrs.project.differences import InputChange
from tdrs.studies.choice import ChoiceStep
from tdrs.studies.failures import Failure

TOPICS = {
    "Time": "unix_seconds times_in format_time default_horizon Horizon Moment",
    "Visibility": """read_orbits demo_orbits read_network read_stations write_network find_windows measure_coverage
        draw_coverage Orbit Elements Ephemeris Network Relay Station Antenna Radio Coverage Window RatedWindow Windows
        WindowStream""",
    "Passes": "find_passes pick_passes write_passes PassList Pass StationView",
    "Fetching": "fetch_orbits Fetched OrbitSource",
    "Tables": """read_windows write_windows read_requests write_requests read_outages write_outages read_usable
        write_usable read_quotas write_quotas read_recordings write_recordings read_plan write_plan read_events
        Conventions Request Outage OutageSeries SpacecraftOutage Reading Usable Quota Recording Piece Plan Table""",
    "Problems": """load_problem read_problem write_problem generate_requests read_access_report read_access_reports
        read_satnet Problem Rules Provider Demand""",
    "Planning": """solve summarise check_plan Settings Algorithm OwnAlgorithm Insertion ObjectiveName Budget Progress
        Result Summary NeedOutcome RecordingFigures Tally QuotaAccount QuotaUse Verdict Finding""",
    "Operations": """explain free_time replan write_changes
        Explanation Reason Lapse Remedy Revision Changes Change PieceChange Lock""",
    "Output": "write_report export_plan Format Sky",
    "Projects": """plan_in replan_in move_in explain_in report_in export_in serve_desk
        Workspace Project Options OpenPlan Version Difference InputChange Publication Conflict Booking BookingEntry
        SyncReport ProviderCall Fact""",
    "Running unattended": "Status Concern",
    "Statements": "Statement StatementRow StatementLine",
    "Edits": """Edit Proposal Loss PlanAfresh Repair Roll Move MoveTogether SetLock Drop ApplyRemedy PutRequest
        Withdraw AddOutage LiftOutage Settle Mark AgreeAll AddReading Retract Rename SetClock Restore Undo Redo""",
    "Studies": """compare_networks choose_stations write_choice write_comparison run_experiment
        Comparison Failure Choice ChoiceStep""",
    "Bad input": "InputError Fault InputWarning ServiceError",
}
# Results hold these, though they cannot be imported from tdrs.
UNEXPORTED = (Changes, ChoiceStep, Failure, InputChange, QuotaAccount)
# Users receive these and do not build them, so their constructors are not documented.
RECEIVED = """Pass PassList StationView Status Concern SyncReport ProviderCall RecordingFigures
    Statement StatementLine StatementRow
    Booking BookingEntry Change Choice Comparison Conflict Coverage Difference Edit Ephemeris Explanation Fact Fetched
    Fault Finding InputError InputWarning Lapse Loss NeedOutcome OpenPlan PieceChange Proposal Publication Remedy Result
    Revision ServiceError Summary Table Tally Verdict Version Windows WindowStream"""
PARSER_OPTIONS = {"warnings": False, "returns_multiple_items": False}


class Undocumented(Exception):
    """The docstrings, or the list of topics, do not match the code."""


def public_names():
    return {name: getattr(tdrs, name) for name in tdrs.__all__} | {one.__name__: one for one in UNEXPORTED}


def is_built_by_users(kind):
    return kind not in UNEXPORTED and all(kind is not getattr(tdrs, name) for name in RECEIVED.split())


@functools.cache
def source_tree(package):
    return griffe.load(package, docstring_parser="google", docstring_options=PARSER_OPTIONS)


def source_of(value):
    """What griffe reads of a class or a function."""
    package, _, path = f"{value.__module__}.{value.__qualname__}".partition(".")
    return source_tree(package)[path]


def section(source, kind):
    """What a docstring holds under one heading, by griffe's name for it. "text" is all that is under none."""
    return [one.value for one in (source.docstring.parsed if source.docstring else ()) if one.kind.value == kind]


def entries(source, kind):
    """The "parameters" or the "attributes" of a docstring, by name."""
    return {one.name.lstrip("*"): one for found in section(source, kind) for one in found}


def _own_section(kind, heading):
    return "\n".join(one.contents for one in section(source_of(kind), "admonition") if one.kind == heading)


def listed_members(kind):
    return re.findall(r"\w+", _own_section(kind, "members"))


def internal_fields(kind):
    return re.findall(r"^(\w+):", _own_section(kind, "internal"), re.MULTILINE)


def fields_of(kind):
    names = [one.name for one in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return [name for name in getattr(kind, "_fields", names) if not name.startswith("_")]


def declared_help(kind):
    """The text that a column or an option is declared with."""
    found = {}
    for one in dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ():
        for declared in one.metadata.values():
            usual = getattr(declared, "when_empty", "")
            found[one.name] = declared.help + (f" Default: {usual}." if usual else "")
    return found


def documented_members(kind):
    """The fields, properties and methods of a class that the reference has, under it or under a base class."""
    bases = [base for base in kind.__mro__ if any(base is one for one in public_names().values())]
    listed = {name for base in bases for name in listed_members(base)}
    return listed | (set(fields_of(kind)) - set(internal_fields(kind)))
