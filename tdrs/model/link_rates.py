"""What sets a link's rate: an antenna's ladder of rates, or a link budget with DVB-S2's adaptive coding."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from tdrs.support import limits
from tdrs.support.errors import refusal, require_between
from tdrs.support.wording import listed

BOLTZMANN_DB = -228.6  # In dBW/K/Hz.
LIGHT_KM_S = 299_792.458
MOST_RUNGS = 100
HIGHEST_FREQUENCY_GHZ = 100  # Above every band that links use, and below the VHF bands counted in megahertz.

_RADIO_RANGES = {
    "eirp_dbw": (-100, 150),
    "frequency_ghz": (0.001, HIGHEST_FREQUENCY_GHZ),
    "symbol_rate_mbaud": (1e-6, 100_000),
    "losses_db": (0, 200),
    "margin_db": (0, 200),
}
_OF_A_BUDGET = ("eirp_dbw", "frequency_ghz", "symbol_rate_mbaud")


class Modcod(NamedTuple):
    """A modulation and a code rate, the bits that a symbol then carries, and the least Es/N0 at which it works."""

    modulation: str
    code_rate: str
    bits_per_symbol: float
    es_n0_db: float


# From ETSI EN 302 307-1, table 13: normal frames without pilots, quasi error free on an ideal channel.
DVB_S2 = (
    Modcod("QPSK", "1/4", 0.490243, -2.35),
    Modcod("QPSK", "1/3", 0.656448, -1.24),
    Modcod("QPSK", "2/5", 0.789412, -0.30),
    Modcod("QPSK", "1/2", 0.988858, 1.00),
    Modcod("QPSK", "3/5", 1.188304, 2.23),
    Modcod("QPSK", "2/3", 1.322253, 3.10),
    Modcod("QPSK", "3/4", 1.487473, 4.03),
    Modcod("QPSK", "4/5", 1.587196, 4.68),
    Modcod("QPSK", "5/6", 1.654663, 5.18),
    Modcod("QPSK", "8/9", 1.766451, 6.20),
    Modcod("QPSK", "9/10", 1.788612, 6.42),
    Modcod("8PSK", "3/5", 1.779991, 5.50),
    Modcod("8PSK", "2/3", 1.980636, 6.62),
    Modcod("8PSK", "3/4", 2.228124, 7.91),
    Modcod("8PSK", "5/6", 2.478562, 9.35),
    Modcod("8PSK", "8/9", 2.646012, 10.69),
    Modcod("8PSK", "9/10", 2.679207, 10.98),
    Modcod("16APSK", "2/3", 2.637201, 8.97),
    Modcod("16APSK", "3/4", 2.966728, 10.21),
    Modcod("16APSK", "4/5", 3.165623, 11.03),
    Modcod("16APSK", "5/6", 3.300184, 11.61),
    Modcod("16APSK", "8/9", 3.523143, 12.89),
    Modcod("16APSK", "9/10", 3.567342, 13.13),
    Modcod("32APSK", "3/4", 3.703295, 12.73),
    Modcod("32APSK", "4/5", 3.951571, 13.64),
    Modcod("32APSK", "5/6", 4.119540, 14.28),
    Modcod("32APSK", "8/9", 4.397854, 15.69),
    Modcod("32APSK", "9/10", 4.453027, 16.05),
)
# Those that no faster one undercuts, from the slowest up.
USEFUL_MODCODS = tuple(
    one
    for one in sorted(DVB_S2, key=lambda one: one.es_n0_db)
    if not any(other.es_n0_db <= one.es_n0_db and other.bits_per_symbol > one.bits_per_symbol for other in DVB_S2)
)


@dataclass(frozen=True, kw_only=True)
class Radio:
    """A spacecraft's transmitter. With an antenna's `g_over_t_db`, it makes a link budget.

    See docs/recordings.md#a-link-budget.

    Attributes:
        eirp_dbw: Its effective isotropic radiated power towards the antenna.
        frequency_ghz: Its carrier frequency, which may be given alone.
        symbol_rate_mbaud: Its symbol rate.
        losses_db: The losses other than those of free space and clear air, such as rain, pointing and the modem's.
        margin_db: How far Es/N0 must lie above the threshold of a modulation and coding.

    Raises:
        InputError: A value is out of range, or only a part of a link budget is given.
    """

    eirp_dbw: float | None = None
    frequency_ghz: float | None = None
    symbol_rate_mbaud: float | None = None
    losses_db: float = 0
    margin_db: float = 3

    def __post_init__(self) -> None:
        given = {key: value for key in _RADIO_RANGES if (value := getattr(self, key)) != getattr(Radio, key)}
        if isinstance(self.frequency_ghz, int | float) and self.frequency_ghz > HIGHEST_FREQUENCY_GHZ:
            cause = f"frequency_ghz is {self.frequency_ghz:g}, which is above every band"
            raise refusal(cause, f"For {self.frequency_ghz:g} MHz, give {self.frequency_ghz / 1000:g}.")
        for key, value in given.items():
            require_between(key, value, *_RADIO_RANGES[key])
        missing = [key for key in _OF_A_BUDGET if key not in given]
        if missing and given.keys() - {"frequency_ghz"}:
            raise refusal(
                f"the link budget lacks {listed(missing)}",
                "Give eirp_dbw, frequency_ghz and symbol_rate_mbaud together, or only the frequency.",
            )

    @property
    def has_budget(self) -> bool:
        return self.eirp_dbw is not None

    def spare_at_1_km_db(self, g_over_t_db: float) -> float:
        """Es/N0 less the margin, at a range of 1 km with no air in the way."""
        assert self.eirp_dbw is not None
        assert self.frequency_ghz
        assert self.symbol_rate_mbaud
        wavelength_km = LIGHT_KM_S / (self.frequency_ghz * 1e9)
        free_space_db = 20 * math.log10(4 * math.pi / wavelength_km)
        c_n0_dbhz = self.eirp_dbw + g_over_t_db - free_space_db - self.losses_db - BOLTZMANN_DB
        return c_n0_dbhz - 10 * math.log10(self.symbol_rate_mbaud * 1e6) - self.margin_db

    def rate_mbps(self, modcod: Modcod) -> float:
        assert self.symbol_rate_mbaud
        return round(self.symbol_rate_mbaud * modcod.bits_per_symbol, 12)


def checked_ladder(rungs: Any) -> tuple[tuple[float, float], ...]:
    """Pairs of an elevation in degrees and the rate in Mb/s from there up."""
    remedy = "Give [degrees, Mb/s] pairs from the lowest up, as in [[5, 150], [12, 300]]."
    rungs = list(rungs) if isinstance(rungs, Iterable) else [rungs]
    if not all(isinstance(one, Collection) and len(one) == 2 for one in rungs):
        raise refusal("the ladder of rates is not a list of pairs", remedy)
    require_between("the number of the ladder's rates", len(rungs), 0, MOST_RUNGS)
    for elevation_deg, rate_mbps in rungs:
        require_between("an elevation of the ladder", elevation_deg, -90, 90)
        require_between("a rate of the ladder", rate_mbps, 0, limits.RATE_MBPS[1])
    for (low_deg, low_mbps), (high_deg, high_mbps) in pairwise(rungs):
        if high_deg <= low_deg or high_mbps < low_mbps:
            order = f"{high_mbps:g} Mb/s from {high_deg:g}° comes after {low_mbps:g} Mb/s from {low_deg:g}°"
            raise refusal(f"the ladder of rates is out of order: {order}", remedy)
    return tuple((elevation_deg, rate_mbps) for elevation_deg, rate_mbps in rungs)
