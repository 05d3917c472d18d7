"""The only things that tdrs warns of. Whatever could change a result is read in its plain sense, or refused.

Each warning has its own member of `Harmless`, whose value says why it cannot change the result.
"""

from collections.abc import Iterable
from enum import Enum, unique
from typing import NewType

from tdrs.support.wording import screenful

WarningText = NewType("WarningText", str)
"""The text of a warning. Only `Harmless.notes` makes one."""


@unique
class Harmless(Enum):
    # Tables.
    UNUSED_COLUMN = "A column resembles none that tdrs reads, and states no limit."
    RATE_OF_A_REQUEST = "A request that has no recorder gives a rate, but it is measured in time alone."
    TOTAL_OR_FOOTER = "A row of totals, or the text under it, is no row of the table."
    WITHDRAWN_ROW = "A row is commented out, struck out or cancelled, so its owner has asked to skip it."
    CELL_COMMENT = "A cell has a comment that does not withdraw its row."
    IDLE_EXCEPTION = "A series excepts a day on which it has no occurrence anyway."
    FAR_OUTAGE = "An outage lies far outside the horizon, so it touches no service."
    PIECE_NUMBER = "A plan numbers a piece out of order, but only its times count."
    LONE_ALTERNATIVE = "A `one_of` label stands on one row and resembles no other, so it excludes nothing."
    UNANSWERED_ROW = "A row of a provider's table has no answer yet."
    UNUSED_FRAME_COLUMN = "A DataFrame has a column that resembles none that tdrs reads."
    RATE_OF_A_REQUEST_OBJECT = "A `Request` that has no recorder is given a rate, but it is measured in time alone."
    PROBLEM_OF_RELEASE_1_0 = "A saved problem is from release 1.0.0, whose rules were the defaults."

    # Orbits and networks.
    SKIPPED_ON_REQUEST = "`--skip-bad` has asked to leave out what is unusable."
    ORBIT_AGE = "Elements are over 7 days from some part of the horizon."
    ORBIT_KEPT = "The files have no orbit as new as a spacecraft's last good one, which is used until it is too old."
    ORBIT_NOT_FETCHED = "A catalogue sends no sound orbit for an object, so the one in hand only grows older."
    NO_CHECKSUM = "Element lines have no checksum, but every field has one reading."
    SHORT_EPHEMERIS = "An ephemeris has fewer states than it says, but gives windows only where it has them."
    EPHEMERIS_PREFERRED = "An object has both elements and an ephemeris, which is the better of the two."
    PARTIAL_EPHEMERIS = "An ephemeris covers part of the horizon, and the message says what holds for the rest."
    NEWER_EPHEMERIS = "Two ephemerides of an object overlap, and the newer is the better."
    OWNERS_NUMBER = "An ephemeris shares only a number with another object, and both keep their own names."
    NEVER_SEEN = "No antenna sees a spacecraft in the horizon."
    CLOSED_ANTENNA = "No spacecraft has the band of an antenna, or is allowed on it."
    ANTENNA_WITHOUT_WINDOWS = "An antenna of the network has no windows, and none that has could be meant."
    STATION_NAMESAKES = "Stations share a name, and are told apart by their providers."

    # Plans and exports.
    NEED_TOO_LONG = "No window is long enough for a need, which the summary then names as unmet."
    TOO_LARGE_FOR_PROOF = "The exact model is too large, so nothing is claimed of the plan."
    BANDS_OUTSIDE_PROOF = "The exact model or the bound does not cover shared passes, so less is proven."
    RECORDINGS_OUTSIDE_PROOF = "The exact model does not cover recordings, so it proves nothing of them."
    NEEDS_OUTSIDE_PROOF = "The exact model does not cover needs, so nothing is claimed of the plan."
    EXPLAINING_INVALID_PLAN = "`explain` is asked about a plan that breaks a rule, and changes nothing."
    NO_ANGLES = "A table of passes has empty angles, since there are no orbits."
    NO_POINTING_AT_RELAYS = "A pointing file leaves out the pieces on relays, which no dish follows."
    NO_STATION_PRICES = "`choose` has no prices, so it chooses the fewest stations."
    DEMAND_NOT_MET = "`choose` found no set that meets all the demand, as its result also says."
    REJECTED_STATION_NAMED = "The tables name a station that `choose` rejected, after its plan was made."
    COPY_KEPT = "An earlier output is replaced, and a copy of it is kept."

    # Folders and projects.
    DEMONSTRATION = "Outside a project, the demonstration stands in for a table that is not there."
    DEMONSTRATION_SAVED = "The demonstration's tables are saved under names that no file has."
    SYNTHETIC_REQUESTS = "Outside a project, the requests are those that the demonstration saved."
    INFERRED_TABLE = "A plan is exported without its tables, so only its own rows go out."
    OTHER_THAN_RECORDED = "An input or a rule is not the one in the plan's record, and today's is used."
    NOTE_WITHOUT_HISTORY = "A note is given for a plan that has no history to keep it in."
    STORED_INPUTS = (
        "Today's inputs cannot be read, so a fact is saved, or a version restored, beside the last good ones."
    )
    HAND_EDIT = "`plan.csv` was edited by hand, and what is still to come of that edit is used."
    FILE_OUT_OF_STEP = "A copy of what the history holds is missing or altered, and the history is used."
    FILE_NOT_REPLACED = "A change is saved, but one of its files is busy or has been edited since."
    CONFLICTED_COPY = "A cloud drive's copy of the history lies beside it, and is not read."
    EARLIER_NOW = "`--now` is earlier than the recorded time, which holds."
    PAST_THE_HORIZON = "Now is past the horizon, so nothing more can be booked until a roll."
    UNPLANNED_DAYS = "A roll skips days that no plan covered, or reaches days that have no windows."
    DESK_AND_TABLE = "The desk and the table disagree on a request, and the desk's value holds until that is settled."
    DESK_REQUEST_SET_ASIDE = "A request from the desk names what the tables no longer have, so it could not be served."
    NEED_ROW_CHANGED = (
        "A need's level or last contact has changed in the table, and the message says from when it counts."
    )
    OUTAGE_ROW_CHANGED = "A row of the outages table is corrected or deleted, and the message says what still holds."
    SPACECRAFT_RENAMED = "The orbits give a catalogue number a new name, and its bookings stay as they are."
    ANSWER_CROSSED = "An answer is saved, but its booking has been moved or cancelled since it was sent."
    CLOCK_FOLLOWS_READING = "A manual clock moves on to the time of a reading."
    LOCK_REMOVED = "A lock holds what has become impossible, so no plan could keep it."
    FOLLOWERS_DROPPED = "A dropped request takes its followers with it, as the rules require."
    NOT_RESTORED = "A restore or an undo says what the facts, or the limits of the folder, kept from returning."
    CLOCK_TURNED_BACK = "A restore turns a manual clock back, as it was asked to."

    def notes(self, *messages: object) -> list[WarningText]:
        """A warning for each message, up to a screenful."""
        return [WarningText(line) for line in screenful(messages)]


def said_of(subject: str, warnings: Iterable[WarningText]) -> list[WarningText]:
    """The same warnings, each saying what it is about."""
    return [WarningText(f"{subject}: {text}") for text in warnings]
