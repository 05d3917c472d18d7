"""What the bounds leave out where bands can share passes, since they take each service for a contact of its own."""

from tdrs.evaluate.costs import cost_of
from tdrs.model.plan import Piece, Plan
from tdrs.model.shared_passes import shared_band
from tdrs.scheduling.instance.instance import Instance


def claims_nothing(instance: Instance) -> bool:
    """Whether it is planned around passes that can be shared. They may be fixed only for the solvers' sake."""
    problem = instance.problem
    return problem.can_share_passes and any(shared_band(problem, piece) for piece in instance.fixed)


def served_for_free(instance: Instance, plan: Plan) -> set[str]:
    """The requests that could ride on a pass of their spacecraft's dearest band. Any choice of that band is sound."""
    problem = instance.problem
    if not problem.can_share_passes:
        return set()
    if claims_nothing(instance):
        return {request.id for request in problem.due}
    pieces: dict[tuple[str, str], list[Piece]] = {}
    for piece in plan:
        pieces.setdefault((piece.spacecraft, shared_band(problem, piece)), []).append(piece)
    dearest = {
        spacecraft: max((cost_of(problem.rules, pieces.get((spacecraft, band), ())), band) for band in bands)[1]
        for spacecraft, bands in problem.sharing_bands.items()
    }
    return {
        job.request.id
        for job in instance.jobs
        if job.has_passes and job.request.band not in ("", dearest.get(job.request.spacecraft, job.request.band))
    }
