"""The standard formula's windstorm and marine scenarios, before and after a reinsurance programme."""

from collections.abc import Mapping, Sequence

import numpy as np

from lossbook.methods.capital.aggregation import total_capital
from lossbook.methods.solvency.rules import Rules
from lossbook.methods.treaties.cession import cede
from lossbook.methods.treaties.terms import Programme

# Annex V, in quarters. The columns are in the order of the rows.
_QUARTERS = {
    "AT": "41211000102001100020000",
    "BE": "14112100220103301000000",
    "CH": "21411010201001100010000",
    "CZ": "11141000101001101010000",
    "DE": "12114200210102212000000",
    "DK": "01002400110001221200000",
    "ES": "00100040100000000000000",
    "FI": "00000004000000010100000",
    "FR": "12212110410002200000000",
    "UK": "02001100140201210000000",
    "HU": "20110000004000000020000",
    "IE": "01001000020401100000000",
    "IS": "00000000000040000000000",
    "LU": "13112100210104211000000",
    "NL": "13112200220102411000000",
    "NO": "00001201010001140200000",
    "PL": "01012100000001104000000",
    "SE": "00000201000000020400000",
    "SI": "20110000002000000040000",
    "GU": "00000000000000000004440",
    "MA": "00000000000000000004440",
    "SM": "00000000000000000004440",
    "RE": "00000000000000000000004",
}
WINDSTORM_REGIONS = tuple(_QUARTERS)
WINDSTORM_CORRELATION = np.array([[int(digit) for digit in row] for row in _QUARTERS.values()]) / 4


def retained(programme: Programme, losses: Sequence[float], sum_insured: float | None = None) -> float:
    """What a year's sequence of events costs after recoveries, with the reinstatement premiums."""
    if not programme.covers:
        return float(sum(losses))
    # The scenarios are instantaneous, so the whole treaty year is left to reinstate.
    cession = cede(programme, losses, sum_insured=sum_insured, unexpired=1.0)
    return float(cession.net[0] + cession.reinstatement_premium.sum())


def specified_windstorm_loss(
    rules: Rules, region: str, weighted_sums_insured: np.ndarray, zone_correlation: np.ndarray
) -> float:
    """Article 121(5), from each zone's sum insured times its weight."""
    return rules.windstorm_factor[region] * float(total_capital(weighted_sums_insured, zone_correlation))


def windstorm_capital(
    rules: Rules, specified_losses: Mapping[str, float], programme: Programme, other_premium: float = 0.0
) -> float:
    """Article 121: each region's worse pair of storms, combined. Each region has the whole programme.

    `other_premium` is next year's gross premium outside the regions, which gets no geographic credit.
    """
    by_region = np.zeros(len(WINDSTORM_REGIONS))
    for region, loss in specified_losses.items():
        sequences = [[share * loss for share in shares] for shares in rules.windstorm_sequences]
        by_region[WINDSTORM_REGIONS.index(region)] = max(retained(programme, each) for each in sequences)
    elsewhere = retained(programme, [rules.windstorm_premium_factor * other_premium])
    return float(np.hypot(total_capital(by_region, WINDSTORM_CORRELATION), elsewhere))
