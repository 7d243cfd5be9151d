"""Premium and reserve risk by segment, and lapse risk."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from lossbook.methods.solvency.segments import SEGMENT_NAMES
from lossbook.methods.solvency.standard_formula import (
    PremiumReserveRisk,
    geographic_diversification,
    premium_reserve_risk,
)
from lossbook.stages.solvency.book import Book, Line, listed
from lossbook.stages.solvency.provisions import gaps_of

# The parameter that each undertaking-specific method replaces.
REPLACES = {
    "premium": "premium_sigma",
    "reserve_1": "reserve_sigma",
    "reserve_2": "reserve_sigma",
    "non_proportional": "non_proportional_factor",
}


def standard_parameters(book: Book, segment: int, lines: list[Line]) -> dict[str, float]:
    rules = book.rules
    has_cover = any(not cover.is_proportional for line in lines for cover in line.programme.covers)
    factor = rules.non_proportional_factor.get(segment, 1.0)
    return {
        "premium_sigma": rules.premium_sigma[segment - 1],
        "non_proportional_factor": factor if has_cover or not rules.factor_needs_cover else 1.0,
        "reserve_sigma": rules.reserve_sigma[segment - 1],
    }


class Volumes(NamedTuple):
    """A line's volume measures (Article 116), net of reinsurance unless named gross."""

    next: float  # premium to be earned in the next twelve months
    last: float  # premium earned in the last twelve
    later: float  # the present value of what is earned after the next twelve
    existing: float  # what contracts in force have still to earn
    reserve: float
    gross_next: float
    gross_last: float
    gross_later: float
    gross_reserve: float


class Underwriting:
    """`segments` holds the parameters, and `volumes` each non-life line's. Unknown counts as nil."""

    def __init__(self, book: Book, estimates: pd.DataFrame, own_parameters: pd.DataFrame) -> None:
        self.book, self.estimates = book, estimates
        self.lines = [line for line in book.lines if line.segment]
        volumes = [self._volumes(line) for line in self.lines]
        names = [line.name for line in self.lines]
        self.volumes = pd.DataFrame(volumes, names, Volumes._fields, dtype=float).fillna(0.0)
        selected = own_parameters[own_parameters["is_selected"].astype(bool)]
        rows = {
            segment: self._segment(segment, lines, selected) for segment, lines in book.by_segment().items()
        }
        columns = [*dict.fromkeys(REPLACES.values()), "geographic_index", "lacks"]
        self.segments = pd.DataFrame(list(rows.values()), list(rows), columns)

    def _volumes(self, line: Line) -> Volumes:
        book, kept = self.book, 1 - line.next_ceded_rate
        if np.isnan(book.figures.get("next_year_premium", line.name)):
            reason = "With no `next_year_premium` supplied, last year's stands in."
            book.context.remark("placeholder", line.name, "next_year_premium", reason)
        years = (np.arange(len(line.unexpired)) + 0.5) * book.period_years
        beyond_a_year = np.nansum(line.unexpired * book.curve.discount(years) * (years > 1))
        later = beyond_a_year + book.figures.get("later_premium", line.name, 0.0)
        claims = self.estimates.loc[line.name, "claims"]
        return Volumes(
            next=line.next_earned * kept,
            last=line.net_earned,
            later=later * kept,
            existing=(line.unexpired[years < 1].sum() + beyond_a_year) * kept,
            reserve=claims["net_provision"],
            gross_next=line.next_earned,
            gross_last=line.earned,
            gross_later=later,
            gross_reserve=claims["gross"],
        )

    def _segment(self, segment: int, lines: list[Line], selected: pd.DataFrame) -> dict[str, object]:
        own = selected[selected["solvency_segment"] == SEGMENT_NAMES[segment]]
        parameters = standard_parameters(self.book, segment, lines)
        parameters |= dict(zip(own["method"].map(REPLACES), own["credible_value"], strict=True))
        is_diversified = (
            segment not in self.book.rules.undiversified_segments
            and not (own["method"] != "non_proportional").any()
            and all(line.settings.region_shares for line in lines)
        )
        gaps = gaps_of(self.estimates, [line.name for line in lines])
        gaps += [f"the earned premium of {line.name}" for line in lines if np.isnan(line.earned)]
        index = self._geographic_index(lines) if is_diversified else 1.0
        return parameters | {"geographic_index": index, "lacks": listed(gaps)}

    def _geographic_index(self, lines: list[Line]) -> float:
        shares = pd.DataFrame({line.name: line.settings.region_shares for line in lines}).fillna(0.0)
        regions = shares @ self.volumes.loc[shares.columns]
        premium = np.maximum(regions["next"], regions["last"]) + regions["later"]
        return geographic_diversification(premium + regions["reserve"].clip(lower=0))

    def by_segment(self, amounts: pd.Series) -> np.ndarray:
        """Lines that are not in `amounts` count as nil."""
        groups = self.book.by_segment().values()
        return np.array([sum(amounts.get(line.name, 0.0) for line in lines) for lines in groups], dtype=float)

    def premium_volume(self, is_gross: bool = False, lines: list[str] | None = None) -> np.ndarray:
        """Article 116(3), whose maximum is taken on the whole segment."""
        volumes = self.volumes if lines is None else self.volumes.loc[lines]
        prefix = "gross_" if is_gross else ""
        following, last, later = (
            self.by_segment(volumes[prefix + name]) for name in ("next", "last", "later")
        )
        return np.maximum(following, last) + later

    def risk(
        self, premiums: np.ndarray | float, reserves: np.ndarray | float, is_gross: bool = False
    ) -> PremiumReserveRisk:
        segments = self.segments
        factor = segments["non_proportional_factor"].to_numpy(float)
        if is_gross:
            standard = [standard_parameters(self.book, each, []) for each in segments.index]
            factor = np.array([each["non_proportional_factor"] for each in standard])
        premium_sigma = segments["premium_sigma"].to_numpy(float) * factor
        rest = (segments[name].to_numpy(float) for name in ("reserve_sigma", "geographic_index"))
        return premium_reserve_risk(segments.index, premiums, reserves, premium_sigma, *rest)

    def capital(self, is_gross: bool = False) -> float:
        reserves = self.by_segment(self.volumes["gross_reserve" if is_gross else "reserve"])
        return self.risk(self.premium_volume(is_gross), reserves, is_gross).capital

    def lapse(self, is_gross: bool = False) -> float:
        """Article 118, by line: a lapsed policy gets its unearned premium back, and takes its profit."""
        profit = 0.0
        for line in self.lines:
            provision = self.estimates.loc[line.name, "premium"]
            costs = provision["gross" if is_gross else "net_provision"] + provision["future_premiums"]
            profit += np.fmax(line.unexpired.sum() - costs, 0.0)
        return self.book.rules.lapse_share * profit

    def table(self) -> pd.DataFrame:
        """The rows of `segment_risks`, indexed by the segment's number."""
        premiums, reserves = self.premium_volume(), self.by_segment(self.volumes["reserve"])
        risk = self.risk(premiums, reserves)
        return self.segments.assign(
            solvency_segment=self.segments.index.map(SEGMENT_NAMES),
            premium_volume=np.maximum(premiums, 0),
            reserve_volume=np.maximum(reserves, 0),
            segment_sigma=risk.sigma,
            segment_volume=risk.volume,
        )
