"""The true parameters of the building book.

The mix, claim rates, spreads of risk and retentions are set from figures in Marine Thuillier, "Calcul de la
valeur contrat sur la branche Multirisque Immeuble" (ENSAE, 2021). The rest is invented.
"""

from dataclasses import dataclass

import numpy as np

from lossbook.methods.arrays import Floats
from lossbook.sample.prices import Prices
from lossbook.sample.settlement import Settlement
from lossbook.sample.severity import Pareto, Severity

LINE = "building"
CONTRACTS = 8_000  # written since FIRST_INCEPTION, at scale 1
FIRST_INCEPTION = np.datetime64("2007-01-01")
CONTRACTS_PER_CLIENT = 12
CONTRACTS_PER_DISTRIBUTOR = 80
KNOWN_CLIENT_SHARE = 0.54
BROKER_SHARE = 0.4
MID_TERM_SHARE = 0.15  # of lapses; the others are at renewal

# Variances of the factors of a risk level that contracts share.
CLIENT_VARIANCE = 0.06
DISTRIBUTOR_VARIANCE = 0.02

CLIMATIC_FREQUENCY = 0.1  # over that of other claims at risk level 1
RENEWAL_NOISE = 0.03  # the log standard deviation of an increase around the index
PRICE_SENSITIVITY = 8.0  # the rise, in per cent, of the odds of refusing an offer for 1% more premium
SURVEY_NOISE = 0.5  # the log standard deviation of a surveyor's view of the risk level
UPKEEP_EDGES = (0.7, 1.4)  # the views at which upkeep turns from good to fair, and from fair to poor

PRICES = Prices(0.02, {2021: 0.06, 2022: 0.07, 2023: 0.035})
SETTLEMENT = Settlement(
    mean_waits=(0.06, 0.2, 0.4, 0.6),
    wait_scale=0.3,
    advance_probability=0.3,
    recovery_probability=0.08,
    reserve_adequacy=1.0,
    reserve_noise=0.3,
)


def _retention(*first_years: float, later: float) -> Floats:
    return np.append(first_years, np.full(30 - len(first_years), later))


# The probability of staying through each policy year.
RETENTION = {
    "STD": _retention(0.961, 0.932, 0.929, 0.919, 0.910, 0.911, 0.908, 0.917, 0.934, 0.942, later=0.931),
    "MIE": _retention(0.910, 0.910, 0.910, 0.920, 0.920, 0.920, 0.920, later=0.930),
    "FLI": _retention(0.928, 0.834, 0.792, 0.827, 0.862, 0.926, 0.881, 0.897, 0.882, 0.886, later=0.888),
}


@dataclass(frozen=True)
class Segment:
    product: str
    share: float  # of contracts
    median_premium: float
    premium_sigma: float
    claim_rate: float  # yearly claims capped at the threshold, over the square root of the premium
    risk_variance: float  # of the risk level, whose mean is 1


def _severity(mu: float, bridge: tuple[float, float], tail: tuple[float, float, float]) -> Severity:
    bridge_start, bridge_alpha = bridge
    return Severity(mu, 1.1, (Pareto(bridge_start, 0.06, bridge_alpha), Pareto(*tail)))


SEVERITIES = {
    "STD1": _severity(6.825, (5_703, 1.177), (12_000, 0.025, 1.053)),
    "STD2": _severity(6.875, (5_590, 1.199), (12_000, 0.024, 1.129)),
    "STD3": _severity(6.902, (5_737, 1.299), (12_000, 0.023, 1.081)),
    "STD4": _severity(6.937, (6_053, 1.310), (14_000, 0.020, 1.194)),
    "STD5": _severity(6.960, (6_044, 1.369), (14_000, 0.019, 1.125)),
    "MIE": _severity(6.976, (6_673, 1.123), (17_000, 0.021, 0.958)),
    "FLI": _severity(6.789, (6_941, 1.023), (17_000, 0.024, 0.867)),
}

# STD is one ordinary building, in bands that end at 1,000, 2,000, 4,000 and 7,000 square metres.
# MIE is one very large or high building, and FLI a schedule of buildings.
SEGMENTS = {
    "STD1": Segment("STD", 0.336, 1_200, 0.5, 10.30, 0.22),
    "STD2": Segment("STD", 0.263, 2_300, 0.5, 14.34, 0.14),
    "STD3": Segment("STD", 0.199, 3_200, 0.5, 17.84, 0.22),
    "STD4": Segment("STD", 0.088, 4_800, 0.5, 23.14, 0.20),
    "STD5": Segment("STD", 0.064, 8_200, 0.5, 32.46, 0.21),
    "MIE": Segment("MIE", 0.040, 8_200, 0.5, 19.83, 1.24),
    "FLI": Segment("FLI", 0.010, 32_000, 1.0, 49.54, 3.21),
}
