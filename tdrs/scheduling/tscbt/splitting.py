"""Splitting: cut a request in two, and cut the remainder again as needed."""

from tdrs.scheduling.instance.jobs import Job, Service
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.scheduling.tscbt.insertion import Insert, place_first_fit


def place_split(schedule: Schedule, job: Job, insert: Insert) -> bool:
    """Add pieces until the job is complete. If the remainder cannot be placed, every piece is taken back."""
    while schedule.served_s(job) < job.min_s:  # The paper's recursion on the remainder, as a loop.
        if not (piece := _next_piece(schedule, job, insert)):
            schedule.cancel(job)
            return False
        schedule.book(job, piece)
    return True


def place_anyhow(schedule: Schedule, job: Job, insert: Insert) -> bool:
    return place_first_fit(schedule, job, insert) or place_split(schedule, job, insert)


def _next_piece(schedule: Schedule, job: Job, insert: Insert) -> Service | None:
    booked, served_s = schedule.bookings.get(job, []), schedule.served_s(job)
    needed_s, allowed_s = job.min_s - served_s, job.max_s - served_s
    if allowed_s < job.min_piece_s or len(booked) >= job.max_pieces:
        return None
    slots = schedule.available(job, job.min_piece_s)
    if sum(slot.length_s for slot in slots) < needed_s:
        return None
    relays = {piece.mode.relay for piece in booked}
    if final := [slot for slot in slots if slot.length_s >= needed_s]:
        # The same relay, then the most service, then the slot that wastes least.
        slot = min(
            final, key=lambda slot: (slot.mode.relay not in relays, -min(slot.length_s, allowed_s), slot.length_s)
        )
        return insert(slot, min(slot.length_s, allowed_s))
    slot = max(slots, key=lambda slot: (slot.length_s, slot.mode.relay in relays))
    length_s = min(slot.length_s, allowed_s - job.min_piece_s)
    return insert(slot, length_s) if length_s >= job.min_piece_s else None
