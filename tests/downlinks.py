"""Tiny problems with recordings, and a recorder that is played one second at a time."""

import random
from fractions import Fraction

import tdrs
from tdrs.model.recordings import Recording
from tests.support import T0


def random_downlinks(seed, whole=True, span_s=600, needs=2, passes=4, extras=False):
    """Synthetic. With `extras` it also has other requests, a quota, an outage, a second channel and a handover."""
    chance, windows, requests, recordings = random.Random(seed), [], [], []
    for number in range(needs):
        name = f"S{number}"
        for start_s in chance.sample(range(0, span_s - 50, 60), passes):
            antenna, step_s = chance.choice("AB"), chance.randint(8, 25)
            for first_s in (T0 + start_s, T0 + start_s + step_s):
                windows.append(
                    tdrs.RatedWindow(
                        name, antenna, antenna, first_s, first_s + step_s, "", chance.choice((0, 500, 1000, 1000))
                    )
                )
        more = {"max_gap_s": chance.choice((None, None, 250)), "stored_gbit": chance.choice((0, 0, 10))}
        if extras:
            more |= {"handover_s": chance.choice((0, 3)), "reserve": chance.choice((0, 0.25))}
            requests.append(tdrs.Request(f"call{number}", name, chance.randint(1, 4), T0, T0 + span_s, 15))
        requests.append(tdrs.Request(f"dump{number}", name, 2, None, None, 10, recorder_gbit=40, **more))
        for image in range(chance.randint(3, 7)):
            time_s = T0 + chance.randrange(0, span_s - 100, 5)
            deadline_s = chance.choice((None, time_s + chance.randint(20, 400), time_s + chance.randint(20, 400)))
            options = {"deadline_s": deadline_s, "priority": chance.choice((None, 1, 3))}
            recordings.append(Recording(f"{name}-{image}", name, time_s, chance.randint(2, 20), **options))
    rules = tdrs.Rules(
        align_s=5,
        reset_s=5,
        antenna_whole_passes={"A": whole, "B": whole or chance.random() < 0.3},
        antenna_price_per_contact={"A": 10, "B": 17},
        antenna_price_per_min={"B": 1},
        antenna_channels={"A": 2} if extras else {},
    )
    more = {}
    if extras:
        more["quotas"] = [tdrs.Quota("few", T0, T0 + span_s // 2, max_pieces=chance.randint(1, 4), every_s=span_s // 2)]
        more["outages"] = [tdrs.Outage(windows[0].antenna, T0 + 200, T0 + 260)]
    return tdrs.Problem(windows, requests, tdrs.Horizon(T0, T0 + span_s), rules=rules, recordings=recordings, **more)


def second_by_second(problem, need, plan):
    """The recordings that are lost, those that are late, and the gigabits on board at the end. In exact fractions."""
    rows = [one for one in problem.recordings if one.spacecraft == need.spacecraft]
    priority = {one.id: one.priority or need.priority for one in rows} | {"": need.priority}
    deadline_s = {one.id: one.deadline_s or float("inf") for one in rows} | {"": float("inf")}
    age = {one.id: (one.time_s, place) for place, one in enumerate(rows)} | {"": (0, 0)}
    left, lost, late = {"": Fraction(need.stored_gbit)}, set(), set()
    for now_s in range(problem.horizon.start_s, problem.horizon.end_s):
        for one in sorted((one for one in rows if one.time_s == now_s), key=lambda one: -priority[one.id]):
            if sum(left.values()) + Fraction(one.volume_gbit) > need.recorder_gbit:
                lost.add(one.id)
            else:
                left[one.id] = Fraction(one.volume_gbit)
        room = sum(
            Fraction(window.rate_mbps) / 1000
            for piece in plan
            if piece.request == need.id and piece.start_s + need.handover_s <= now_s < piece.end_s
            for window in problem.windows
            if (window.spacecraft, window.antenna) == (piece.spacecraft, piece.antenna)
            if window.start_s <= now_s < window.end_s
        )
        for name in sorted(
            left, key=lambda name: (deadline_s[name] <= now_s, -priority[name], deadline_s[name], age[name])
        ):
            sent = min(room, left[name])
            room, left[name] = room - sent, left[name] - sent
        late |= {name for name in left if left[name] and deadline_s[name] == now_s + 1}
    return lost, late, sum(left.values())
