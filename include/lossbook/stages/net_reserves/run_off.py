"""When the ceded reserve is collected, and from whom."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lossbook.errors import UsageError
from lossbook.methods.arrays import Floats
from lossbook.methods.large_claims.patterns import delayed, no_later_than
from lossbook.methods.treaties.cession import Cession
from lossbook.methods.treaties.terms import Cover
from lossbook.stages.net_reserves.actual import Account
from lossbook.stages.net_reserves.book import CENT
from lossbook.stages.net_reserves.simulation import Outcomes, Simulator
from lossbook.stages.net_reserves.ultimates import Estimates
from lossbook.stages.net_reserves.years import Year

UNNAMED = "unnamed"
# The timing is a shape, scaled to the selected reserve, so it needs fewer outcomes than that does.
_OUTCOMES_FOR_TIMING = 2_000
_ROUNDING_OF_SHARES = 0.002
_NOTABLE_SHARE = 0.05

Panel = dict[str, float]  # shares by reinsurer
Panels = dict[tuple[pd.Timestamp, str | None], Panel]  # by start date and layer; None is every layer


def cash_flows(simulator: Simulator, estimates: Estimates, paid: Account) -> pd.DataFrame:
    """Recoveries add up to the selected ceded reserve. Premiums fall due with them."""
    book, parts = simulator.book, []
    lag = simulator.context.line(book.line).collection_lag
    reserves = estimates.ceded[estimates.selected] - paid.to_date
    for year, outcomes in zip(simulator.past_years, estimates.runs[estimates.leading], strict=True):
        so_far = paid.latest[year.position]
        recoveries, premiums = np.diff(_cumulative(simulator, year, outcomes, so_far), axis=0).T
        recoveries = _scaled(recoveries, reserves[year.position], year)
        recoveries = no_later_than(recoveries, book.reserve[year.position] * year.gross_shares)
        premium_due = _premium(outcomes.cession) - _premium(so_far)
        flows = pd.DataFrame(
            {
                "ceded": delayed(recoveries, lag),
                "premium_due": delayed(_scaled(premiums, premium_due, year), lag),
            }
        )
        flows = flows.assign(origin=book.origins[year.position], future_year=np.arange(1, len(flows) + 1))
        parts.append(flows[flows[["ceded", "premium_due"]].abs().max(axis="columns") > 1e-6])
    _note_short_pattern(simulator, reserves)
    return pd.concat(parts)


def _note_short_pattern(simulator: Simulator, reserves: Floats) -> None:
    past = simulator.past_years
    beyond = [year.large_shares[len(year.gross_shares) :].sum() * bool(year.retentions) for year in past]
    if reserves @ beyond > max(_NOTABLE_SHARE * reserves.sum(), CENT):
        reason = (
            "Large claims are paid for longer than the gross cash flows last. Recoveries are brought forward "
            "to end with those, so both come too early. Give the line's paid development a tail."
        )
        simulator.context.remark("note", simulator.book.line, "payment_pattern", reason)


def _cumulative(simulator: Simulator, year: Year, outcomes: Outcomes, so_far: Cession) -> Floats:
    """Mean recoveries and premiums on what has been paid, today and after each year of gross payments."""
    losses, gross = outcomes.losses.first(_OUTCOMES_FOR_TIMING), outcomes.gross[:_OUTCOMES_FOR_TIMING]
    small_paid = simulator.book.paid_to_date[year.position] - losses.totals(year.paid[losses.claim])
    small_owed = gross - losses.totals(losses.amounts) - small_paid
    path = [(so_far.ceded.sum(), _premium(so_far))]
    for future_year in range(1, len(year.gross_shares)):
        paid, factors = year.paid_by(losses, future_year)
        small = small_paid + small_owed * year.gross_shares[:future_year].sum()
        cession = year.cede(replace(losses, amounts=paid), small + losses.totals(paid), factors=factors)
        path.append((cession.ceded.sum(axis=1).mean(), _premium(cession)))
    settled = year.cede(losses, gross)
    return np.array([*path, (settled.ceded.sum(axis=1).mean(), _premium(settled))])


def _premium(cession: Cession) -> float:
    return float((cession.premium + cession.reinstatement_premium).sum(axis=1).mean())


def _scaled(flows: Floats, total: float, year: Year) -> Floats:
    """Flows that all but cancel out have no shape to scale, and the gross pattern stands in."""
    if abs(flows.sum()) > max(0.5 * np.abs(flows).sum(), CENT):
        return flows * (total / flows.sum())
    return total * year.gross_shares


def by_reinsurer(simulator: Simulator, estimates: Estimates, paid: Account) -> pd.DataFrame:
    """The selected ceded reserve, split by layer as the leading simulation's is, then by signed line."""
    context, book, rows = simulator.context, simulator.book, []
    starts = context.rows_of("treaty_terms", book.line).set_index(["origin", "layer"])["start_date"].to_dict()
    signed = _panels(context.rows_of("signed_lines", book.line))
    reserves = estimates.ceded[estimates.selected] - paid.to_date
    for year, outcomes in zip(simulator.past_years, estimates.runs[estimates.leading], strict=True):
        covers, origin = year.programme.covers, pd.Timestamp(book.origins[year.position])
        by_cover = outcomes.cession.ceded.mean(axis=0) - paid.latest[year.position].ceded[0]
        if abs(by_cover.sum()) <= CENT:
            by_cover = np.array(
                [cover.inuring_order == covers[0].inuring_order for cover in covers], dtype=float
            )
        for cover, part in zip(covers, by_cover, strict=True):
            amount = reserves[year.position] * part / by_cover.sum()
            panel = _signed_lines(book.line, origin, cover, starts[origin, cover.name], signed)
            rows += [(origin, reinsurer, amount * share) for reinsurer, share in panel.items()]
    held = pd.DataFrame(rows, columns=["origin", "reinsurer", "ceded_reserve"])
    held = held.groupby(["origin", "reinsurer"], as_index=False).sum()
    if (held.loc[held["reinsurer"] == UNNAMED, "ceded_reserve"] > CENT).any():
        reason = "Some layers have no row in `treaty_shares`, so their reinsurer is published as unnamed."
        context.remark("note", book.line, "treaty_shares", reason)
    steps = context.frames["reinsurer_standings"].set_index("reinsurer")["credit_quality_step"]
    return held.assign(credit_quality_step=held["reinsurer"].map(steps).astype(float))


def _signed_lines(
    line: str, origin: pd.Timestamp, cover: Cover, start: pd.Timestamp, signed: Panels
) -> Panel:
    """Shares of what is placed. The year's rows outrank the treaty's, and a layer's those for all layers."""
    keys = [(day, layer) for day in (origin, start) for layer in (cover.name, None)]
    panel = next((signed[key] for key in keys if key in signed), {UNNAMED: 1.0})
    total = sum(panel.values())
    if min(abs(total - 1), abs(total - cover.placed_share)) > _ROUNDING_OF_SHARES:
        raise UsageError(
            f"The signed lines on {cover.name} of {line!r} from {origin:%Y-%m-%d} add up to {total:.1%}, and "
            f"{cover.placed_share:.1%} is placed. Make `treaty_shares` add up to that, or to 100%."
        )
    return {reinsurer: share / total for reinsurer, share in panel.items()}


def _panels(signed_lines: pd.DataFrame) -> Panels:
    panels: Panels = {}
    for row in signed_lines.itertuples():
        layer = row.layer if pd.notna(row.layer) else None
        panels.setdefault((row.start_date, layer), {})[row.reinsurer] = row.share
    return panels
