"""The sweeps, and one trial of them: a generated day, planned by every method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from tdrs.model.network import DEFAULT_RELAYS, Network
from tdrs.model.problem import Problem
from tdrs.model.rules import DEFAULT_ALIGN_S, DEFAULT_RESET_S, Rules
from tdrs.model.time import Horizon
from tdrs.model.windows import Windows
from tdrs.scheduling import ALGORITHMS, OwnAlgorithm, Settings, solve
from tdrs.synthetic.constellation import DEMO_DAY, demo_orbits
from tdrs.synthetic.requests import Demand, generate_requests
from tdrs.visibility.windows import find_windows

METHODS = (*ALGORITHMS, "improved")
RELAYS = (*DEFAULT_RELAYS, "Atlantic@-41", "America@-110")
MEASURES = ("requests", "completed", "completed_whole", "completed_split", "completion_rate", "utilisation", "pieces")
_OVERHEAD_S = DEFAULT_ALIGN_S + DEFAULT_RESET_S


@dataclass(frozen=True)
class Scenario:
    """The defaults are the paper's day. Spreads keep their ratio to the means, and alignment its share of overhead."""

    requests: int = 300
    spacecraft: int = 10
    relays: int = 3
    duration_s: int = 400
    window_s: int = 3600
    overhead_s: int = _OVERHEAD_S

    def problem(self, seed: int) -> Problem:
        horizon, usual = Horizon.of_days(DEMO_DAY), Demand()
        orbits, network = demo_orbits(horizon, self.spacecraft), Network.of(RELAYS[: self.relays])
        windows = Windows.of(find_windows(orbits, horizon, network, workers=1))
        demand = Demand(
            duration_s=self.duration_s,
            duration_sd_s=self.duration_s * usual.duration_sd_s / usual.duration_s,
            window_s=self.window_s,
            window_sd_s=self.window_s * usual.window_sd_s / usual.window_s,
        )
        align_s = self.overhead_s * DEFAULT_ALIGN_S // _OVERHEAD_S
        rules = Rules(align_s=align_s, reset_s=self.overhead_s - align_s)
        return Problem(
            windows, generate_requests(windows, horizon, self.requests, seed=seed, demand=demand), horizon, (), rules
        )


class Sweep(NamedTuple):
    name: str
    label: str
    field: str
    values: Sequence[int]
    base: Scenario = Scenario()

    def scenario(self, value: int) -> Scenario:
        return replace(self.base, **{self.field: value})


_LONG = Scenario(requests=80, duration_s=3000, window_s=21_600)
SWEEPS = (
    Sweep("day", "requests", "requests", (300,)),
    Sweep("requests", "requests", "requests", range(200, 801, 100)),
    Sweep("spacecraft", "spacecraft", "spacecraft", (2, 4, 6, 10, 20)),
    Sweep("relays", "relays", "relays", range(1, 6)),
    Sweep("duration", "mean duration (s)", "duration_s", (200, 400, 800, 1600, 2400)),
    Sweep("overhead", "overhead of a piece (s)", "overhead_s", range(0, 601, 100)),
    Sweep("overhead-long", "overhead of a piece (s)", "overhead_s", range(0, 601, 100), _LONG),
)


class Trial(NamedTuple):
    """One unit of work. The search counts iterations, so a trial gives the same figures on any machine."""

    scenario: Scenario
    seed: int
    iterations: int


def run_trial(trial: Trial, own: Mapping[str, OwnAlgorithm] | None = None) -> dict[str, dict[str, Any]]:
    """The figures of each of our methods, or else of a user's `own`. `solve` checks every plan."""
    problem, figures = trial.scenario.problem(trial.seed), {}
    algorithms: dict[str, Any] = dict(own) if own else {name: name for name in ALGORITHMS}
    methods = {name: Settings(algorithm=algorithm) for name, algorithm in algorithms.items()}
    if not own:
        methods["improved"] = Settings(iterations=trial.iterations, workers=1, seed=trial.seed)
    for method, settings in methods.items():
        result = solve(problem, settings)
        if result.interrupted:
            raise KeyboardInterrupt
        figures[method] = {**{name: getattr(result.summary, name) for name in MEASURES}, "solve_s": result.solve_s}
    return figures
