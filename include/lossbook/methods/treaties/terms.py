"""The terms of a reinsurance programme, and the combinations that make no sense."""

import itertools
import math
from dataclasses import dataclass
from typing import Literal

Form = Literal["excess_of_loss", "quota_share", "surplus", "stop_loss"]
Unit = Literal["claim", "risk", "event"]
Erosion = Literal["pro_rata", "in_order"]

FORMS: tuple[Form, ...] = ("excess_of_loss", "quota_share", "surplus", "stop_loss")
UNITS: tuple[Unit, ...] = ("claim", "risk", "event")


class BadTerms(ValueError):
    """Terms that contradict each other or that the engine does not support, in an underwriter's words."""


@dataclass(frozen=True)
class Cover:
    """One layer or proportional treaty for one year. Amounts are for 100% of it, in that year's money.

    `retention` and `limit` apply to each unit under an excess of loss, to the year's total under a stop
    loss, and to the sum insured under a surplus (the retained line and the capacity). A quota share cedes
    `placed_share` of everything. The annual deductible comes off before the annual limit applies.
    """

    name: str
    form: Form = "excess_of_loss"
    retention: float = 0.0
    limit: float = math.inf
    inuring_order: int = 1  # a cover sees each loss net of the covers with a lower number
    unit: Unit = "claim"  # a risk is the claims of one contract in one event
    placed_share: float = 1.0
    annual_deductible: float = 0.0
    annual_limit: float = math.inf
    annual_group: str | None = None  # layers of a tower with the same group erode one set of annual terms
    reinstatements: int | None = None  # None is unlimited
    reinstatement_rates: tuple[float, ...] = (0.0,)  # of the premium, pro rata to amount; the last repeats
    is_pro_rata_temporis: bool = False
    premium: float = 0.0  # with a sliding rate, the least that can be due
    sliding_loading: float = 0.0  # the premium is this times the year's recoveries, within its bounds
    maximum_premium: float = math.inf
    commission: float = 0.0  # share of the premium that the reinsurer gives back
    is_indexed: bool = False  # each loss's index factor scales the retention and the limit
    are_annual_terms_indexed: bool = False
    risk: int | None = None  # a facultative cover answers for the losses of this risk alone
    attritional_share: float = 0.0  # what a surplus or facultative quota share takes of unlisted losses

    def __post_init__(self) -> None:
        for fault in (self._fault_in_amounts(), self._fault_in_form(), self._fault_in_reinstatements()):
            if fault:
                raise BadTerms(f"{self.name}: {fault}")

    @property
    def annual_capacity(self) -> float:
        """The most that the cover pays in a year: the lower of its annual limit and its reinstated limits."""
        if self.form == "stop_loss":
            return self.limit
        if self.reinstatements is None:
            return self.annual_limit
        return min(self.annual_limit, (self.reinstatements + 1) * self.limit)

    @property
    def is_proportional(self) -> bool:
        return self.form in ("quota_share", "surplus")

    def _fault_in_amounts(self) -> str | None:
        amounts = (self.retention, self.annual_deductible, self.premium, self.sliding_loading)
        if not all(0 <= amount < math.inf for amount in (*amounts, *self.reinstatement_rates)):
            return "a retention, deductible, premium or rate is negative or not a number; correct it"
        if not (self.limit > 0 and self.annual_limit > 0):
            return "a limit must be above zero; leave it empty for unlimited cover"
        if not 0 < self.placed_share <= 1:
            return (
                f"{self.placed_share * 100:g}% is placed, but a share is above 0 and at most 100%; "
                "write it as a fraction, 0.6 for 60%"
            )
        if not 0 <= self.commission <= 1:
            return "the commission is not between 0 and 100%; write it as a fraction, 0.25 for 25%"
        if not self.maximum_premium >= self.premium:
            return "the maximum premium is below the minimum; correct one of them"
        return None

    def _fault_in_form(self) -> str | None:
        if self.form not in FORMS:
            return f"the form {self.form!r} is not supported; choose from {', '.join(FORMS)}"
        if self.unit not in UNITS:
            return f"a cover per {self.unit!r} is not supported; choose from {', '.join(UNITS)}"
        if self.are_annual_terms_indexed and not self.is_indexed:
            return "the annual terms cannot be indexed without an index clause; name the index"
        if self.form == "excess_of_loss":
            return None
        if self.is_indexed or self.reinstatements is not None or any(self.reinstatement_rates):
            return "only an excess of loss has an index clause or reinstatements; leave them empty"
        if self.form == "quota_share" and (self.retention > 0 or self.limit < math.inf):
            return "a quota share has no retention or limit per loss; give the cession as the placed share"
        if self.form == "surplus" and self.retention == 0:
            return "a surplus needs its retained line; give it as the retention"
        has_annual_terms = self.annual_deductible > 0 or self.annual_limit < math.inf or self.annual_group
        if self.form == "stop_loss" and has_annual_terms:
            return "a stop loss is annual already; give its bounds as the retention and the limit"
        return None

    def _fault_in_reinstatements(self) -> str | None:
        if not self.reinstatement_rates:
            return "the reinstatements have no rate; give 0 if they are free"
        if self.limit == math.inf and (self.reinstatements is not None or any(self.reinstatement_rates)):
            return "an unlimited layer has nothing to reinstate; give its limit"
        if self.reinstatements is None:
            return None
        if self.reinstatements < 0:
            return "the number of reinstatements is negative; leave it empty if they are unlimited"
        if len(self.reinstatement_rates) > max(self.reinstatements, 1):
            return (
                f"there are {len(self.reinstatement_rates)} rates for {self.reinstatements} reinstatements; "
                "give one rate for all, or one for each"
            )
        if self.annual_group is not None:
            return "a count of reinstatements belongs to one layer; give the shared annual limit instead"
        return None


@dataclass(frozen=True)
class Programme:
    """The covers of one year. They are kept in inuring order, whatever order they are given in.

    `erosion` says which losses bear the annual terms: all in proportion, or each in turn as listed. It
    changes a year's recoveries only where a later cover per claim or event inures to such a layer.
    """

    covers: tuple[Cover, ...] = ()
    erosion: Erosion = "pro_rata"

    def __post_init__(self) -> None:
        ordered = sorted(self.covers, key=lambda c: (*annual_terms_key(c), c.retention, c.name))
        object.__setattr__(self, "covers", tuple(ordered))
        for lower, upper in itertools.combinations(ordered, 2):
            if fault := _clash(lower, upper):
                raise BadTerms(f"{lower.name} and {upper.name}: {fault}")
        for cover in ordered:
            beside = [c for c in ordered if c.form == "quota_share" and _see_same_losses(c, cover)]
            if (ceded := sum(c.placed_share for c in beside)) > 1 + 1e-9:
                names = " and ".join(c.name for c in beside)
                raise BadTerms(f"{names}: together they cede {ceded * 100:g}% of each loss; lower a share")


def annual_terms_key(cover: Cover) -> tuple[int, str]:
    """Equal for covers that erode the same annual terms, if they name a group."""
    return cover.inuring_order, cover.annual_group or ""


def _see_same_losses(a: Cover, b: Cover) -> bool:
    return a.inuring_order == b.inuring_order and (a.risk is None or b.risk is None or a.risk == b.risk)


def _clash(a: Cover, b: Cover) -> str | None:
    if a.name == b.name:
        return "two covers of one year have the same name; rename one"
    if a.annual_group is not None and a.annual_group == b.annual_group:
        terms = [(c.inuring_order, c.annual_deductible, c.annual_limit, c.is_indexed) for c in (a, b)]
        if terms[0] != terms[1] or a.are_annual_terms_indexed != b.are_annual_terms_indexed:
            return "they share annual terms, so give both the same annual terms and inuring order"
    if not _see_same_losses(a, b):
        return None
    if a.form != b.form or (a.form == "excess_of_loss" and a.unit != b.unit):
        return "they are different kinds of cover, so one must inure to the other; give each its own order"
    if a.form == "quota_share":
        return None
    # Within a millionth, so that bounds worked out from loss ratios may touch.
    if min(a.retention + a.limit, b.retention + b.limit) > max(a.retention, b.retention) * (1 + 1e-6):
        return (
            f"{_slip(a)} overlaps {_slip(b)}, so a loss would be recovered twice; "
            "correct the bounds, or give the one that inures to the other a lower inuring order"
        )
    if a.is_indexed != b.is_indexed:
        return (
            "only one has an index clause, so they would overlap or part as it moves; index both or neither"
        )
    return None


def _slip(cover: Cover) -> str:
    limit = "unlimited" if cover.limit == math.inf else f"{cover.limit:,.12g}"
    return f"{limit} xs {cover.retention:,.12g}"
