"""A planner for tracking and data relay satellites: orbits in, windows out; windows and requests in, a plan out.

The names here are the public API, and are kept from release to release. Each is loaded when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tdrs.check import Finding as Finding
    from tdrs.check import Verdict as Verdict
    from tdrs.check import check_plan as check_plan
    from tdrs.clock import Horizon as Horizon
    from tdrs.clock import format_time as format_time
    from tdrs.demo import demo_orbits as demo_orbits
    from tdrs.errors import Fault as Fault
    from tdrs.errors import InputError as InputError
    from tdrs.errors import InputWarning as InputWarning
    from tdrs.experiment.run import run_experiment as run_experiment
    from tdrs.export.write import export_plan as export_plan
    from tdrs.formats.network import read_network as read_network
    from tdrs.formats.orbits import read_orbits as read_orbits
    from tdrs.formats.plans import read_plan as read_plan
    from tdrs.formats.plans import write_plan as write_plan
    from tdrs.formats.requests import read_requests as read_requests
    from tdrs.formats.requests import write_requests as write_requests
    from tdrs.formats.satnet import read_satnet as read_satnet
    from tdrs.formats.stk import read_access_report as read_access_report
    from tdrs.formats.times import unix_seconds as unix_seconds
    from tdrs.formats.windows import read_windows as read_windows
    from tdrs.formats.windows import write_windows as write_windows
    from tdrs.generate import Demand as Demand
    from tdrs.generate import generate_requests as generate_requests
    from tdrs.inputs import load_problem as load_problem
    from tdrs.inputs import write_problem as write_problem
    from tdrs.network import Antenna as Antenna
    from tdrs.network import Network as Network
    from tdrs.network import Relay as Relay
    from tdrs.operations.changes import Change as Change
    from tdrs.operations.changes import write_changes as write_changes
    from tdrs.operations.explain import Explanation as Explanation
    from tdrs.operations.explain import explain as explain
    from tdrs.operations.remedies import Remedy as Remedy
    from tdrs.operations.replan import Revision as Revision
    from tdrs.operations.replan import replan as replan
    from tdrs.operations.situation import free_time as free_time
    from tdrs.plan import Piece as Piece
    from tdrs.problem import Outage as Outage
    from tdrs.problem import Problem as Problem
    from tdrs.problem import Request as Request
    from tdrs.problem import Rules as Rules
    from tdrs.problem import Window as Window
    from tdrs.report.page import write_report as write_report
    from tdrs.scheduling.result import Result as Result
    from tdrs.scheduling.settings import Settings as Settings
    from tdrs.scheduling.solve import solve as solve
    from tdrs.summary import Summary as Summary
    from tdrs.summary import summarise as summarise
    from tdrs.visibility.catalogue import default_horizon as default_horizon
    from tdrs.visibility.windows import find_windows as find_windows

_NAMES_BY_MODULE = {
    "check": "Finding Verdict check_plan",
    "clock": "Horizon format_time",
    "demo": "demo_orbits",
    "errors": "Fault InputError InputWarning",
    "experiment.run": "run_experiment",
    "export.write": "export_plan",
    "formats.network": "read_network",
    "formats.orbits": "read_orbits",
    "formats.plans": "read_plan write_plan",
    "formats.requests": "read_requests write_requests",
    "formats.satnet": "read_satnet",
    "formats.stk": "read_access_report",
    "formats.times": "unix_seconds",
    "formats.windows": "read_windows write_windows",
    "generate": "Demand generate_requests",
    "inputs": "load_problem write_problem",
    "network": "Antenna Network Relay",
    "operations.changes": "Change write_changes",
    "operations.explain": "Explanation explain",
    "operations.remedies": "Remedy",
    "operations.replan": "Revision replan",
    "operations.situation": "free_time",
    "plan": "Piece",
    "problem": "Outage Problem Request Rules Window",
    "report.page": "write_report",
    "scheduling.result": "Result",
    "scheduling.settings": "Settings",
    "scheduling.solve": "solve",
    "summary": "Summary summarise",
    "visibility.catalogue": "default_horizon",
    "visibility.windows": "find_windows",
}
_MODULES = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names.split()}

if not TYPE_CHECKING:
    __all__ = sorted(_MODULES)

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'tdrs' has no attribute {name!r}")
        return getattr(import_module(f"tdrs.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
