"""The shape of what each command prints with `--json`. docs/json.md is made from it, and tests hold output to it."""

from json_shapes.explanations import Explanation
from json_shapes.passes import Pass
from json_shapes.plans import CheckResult, PlanResult
from json_shapes.projects import Booking, Difference, Fact, RepairResult, SkippedRoll, Status, Version
from json_shapes.spans import Coverage, FreeTime
from json_shapes.studies import NetworkResult, StationChoice
from json_shapes.syncing import SyncReport

OUTPUTS = {
    "plan": PlanResult,
    "check": CheckResult,
    "passes": list[Pass],
    "coverage": Coverage,
    "free": FreeTime,
    "explain": Explanation,
    "replan": RepairResult,
    "roll": RepairResult | SkippedRoll,
    "bookings": list[Booking],
    "facts": list[Fact],
    "status": Status,
    "log": list[Version],
    "diff": Difference,
    "sync": SyncReport,
    "compare": list[NetworkResult],
    "choose": StationChoice,
}
