"""Calibrating the exposure model of one line: from its past events to what the simulator draws from."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lossbook.errors import UsageError, suggest
from lossbook.methods.cargo.shares import MIN_POINTS, Envelope, PolicyDraw
from lossbook.methods.cargo.simulation import Accumulation, EventModel, Group
from lossbook.methods.cargo.tails import Spliced
from lossbook.methods.errors import NoFit
from lossbook.methods.laws.counts import CountLaw
from lossbook.settings.cargo import CargoSettings
from lossbook.stages.cargo import description
from lossbook.stages.cargo.book import Book, book_in_force, policy_terms
from lossbook.stages.cargo.events import WHOLE_LINE, Events, is_natural, past_events
from lossbook.stages.cargo.frequency import fit_frequency, late_reporting
from lossbook.stages.cargo.grouping import Groups, adopt_groups
from lossbook.stages.cargo.line import EXPOSURE, LineRun
from lossbook.stages.cargo.severity import MIN_EVENTS, fit_severity, with_market
from lossbook.stages.cargo.tails import Tail, anchors_of, choose_tail, fleets_of
from lossbook.stages.cargo.threshold import choose_cutoff, choose_threshold
from lossbook.stages.cargo.years import Prices

_PLOTTED = 300
# The settings that an override may give to one sector, or to one group.
_BY_SECTOR = {"share_factor", "limit_factor"}
_BY_GROUP = {"event_law", "event_law_rule", "event_law_resamples", "event_tail", "pool_market_losses"}


@dataclass(frozen=True)
class Calibration:
    events: Events
    book: Book
    threshold: float
    ceiling: float
    model: EventModel
    tails: list[Tail]  # of the model's groups


def calibrate(run: LineRun) -> Calibration:
    prices = Prices(run)
    events = past_events(run, prices)
    book, cutoff = book_in_force(run, events, prices), choose_cutoff(run)
    complete_from = run.settings.event_floor * (events.rows["amount"] / events.rows["ground_up"]).max()
    threshold, grouping, evidence = choose_threshold(run, events, book, cutoff, complete_from)
    groups, sectors = adopt_groups(run, grouping), list(grouping.profiles.index)
    check_names(run, sectors, groups)
    market, anchors = _outside_losses(run, events, prices, sectors)
    ceiling = _ceiling(run, events, book, pd.concat([market["amount"], anchors["amount"]]))

    large = events.man_made[events.man_made["amount"] > threshold]
    if large.empty:
        raise NoFit(f"no man-made event is above {threshold:,.10g}; lower `event_threshold`")
    draws = _policy_draws(run, book, groups, large, ceiling)
    accumulations, cargoes = _accumulations(run, book, groups, draws)
    modelled = events.man_made_without(cargoes)
    reporting = late_reporting(run, EXPOSURE, events, book, threshold)
    description.describe(run, reporting, grouping.profiles, groups, market, threshold, modelled)

    large = modelled[modelled["amount"] > threshold]
    uplift = _unknown_sector_uplift(run, large)
    market = market[(market["amount"] > threshold) & ~market["is_natural"]]
    whole_line = None
    fitted, tails, summary = [], [], []
    for name, members in groups.items():
        count = fit_frequency(run, reporting, modelled[modelled["sector"].isin(members)], members, name)
        if not count.mean:
            continue
        own, theirs = (rows[rows["sector"].isin(members)] for rows in (large, market))
        sample = with_market(run, name, own, theirs, market["sector"].isna().mean())
        if len(sample) >= MIN_EVENTS:
            law = fit_severity(run, EXPOSURE, name, sample, threshold, ceiling)
        else:
            law = whole_line = whole_line or fit_severity(run, EXPOSURE, None, large, threshold, ceiling)
            run.remark("fallback", "event_law", f"With {len(sample)} events, it takes the line's law.", name)
        plain = Spliced(CountLaw(count.mean * uplift, count.size), law, window=run.settings.splice_periods)
        its_anchors = anchors_of(members, anchors, market)
        tails.append(choose_tail(run, name, members, plain, its_anchors, events.years.whole))
        fitted.append(Group(name, tails[-1].severity, draws[name]))
        premium_share = book.next_premium(members) / book.volume()[-1]
        summary.append(_summary(name, len(own), tails[-1], premium_share))
        description.plot_maxima(run, name, own, events.years)
    if not fitted:
        raise NoFit("no sector has both large events and premium in force; check the contracts' end dates")

    rows = pd.DataFrame(summary).assign(event_threshold=threshold, event_cutoff=cutoff)
    run.publish("sector_groups", rows.join(evidence, on="sector_group") if len(evidence) else rows)
    model = EventModel(fitted, accumulations, policy_terms(run, book, ceiling), cutoff, run.random)
    return Calibration(events, book, threshold, ceiling, model, tails)


def _summary(name: str, exceedances: int, tail: Tail, premium_share: float) -> dict[str, Any]:
    return {
        "sector_group": name,
        "exceedances": exceedances,
        "events_per_year": tail.severity.count.mean,
        "family": tail.severity.law.family,
        "tail_source": tail.source,
        "premium_share": premium_share,
    }


def check_names(run: LineRun, sectors: list[str], groups: Groups) -> None:
    """A view or an override on a name that the model does not know would otherwise pass for applied."""
    for sector in sorted(set(run.frame("sector_views")["sector"]) - set(sectors)):
        reason = f"No claim or premium has the sector {sector!r}, so its row of `sectors` has no effect."
        run.remark("warning", "sectors", f"{reason} {suggest(sector, sectors)}")
    shipped = run.frame("sector_views").dropna(subset="fleet")["sector"]
    for sector in sorted(set(run.frame("box_tables")["sector"]) - set(shipped)):
        reason = f"The `box_values` of {sector!r} have no effect, as `sectors` gives it no fleet."
        run.remark("warning", "box_values", reason)
    for override in run.context.settings.overrides_in_force(run.context.valuation_date):
        if override.line != run.line or override.segment is None:
            continue
        if override.setting in _BY_SECTOR | _BY_GROUP:
            names = sectors if override.setting in _BY_SECTOR else list(groups)
            if override.segment not in names:
                reason = f"The override has no effect, as it names none of these: {'; '.join(names)}."
                run.remark("warning", override.setting, reason, override.segment)
        elif override.setting in CargoSettings.model_fields:
            reason = "The override has no effect, since the setting is the whole line's. Remove its segment."
            run.remark("warning", override.setting, reason, override.segment)


def _outside_losses(
    run: LineRun, events: Events, prices: Prices, sectors: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Market losses and anchors at next year's prices."""
    market, anchors = run.frame("market_events"), run.frame("anchor_points")
    for rows in (market, anchors):
        if not events.has_sectors:
            rows["sector"] = WHOLE_LINE
        rows["amount"] *= prices.factors(rows["sector"], rows["occurred_on"])
    for sector in anchors.loc[~anchors["sector"].isin(sectors), "sector"].fillna(""):
        raise UsageError(
            f"A row of `tail_anchors` names the sector {sector!r}, which {run.line!r} does not have. "
            f"{suggest(sector, sectors)}"
        )
    if market.empty:
        run.remark("note", "market_losses", "With no input `market_losses`, no market is compared or pooled.")
    market["is_natural"] = is_natural(run, market["cause"])
    return market, anchors


def _ceiling(run: LineRun, events: Events, book: Book, outside: pd.Series) -> float:
    largest = np.nanmax([events.rows["amount"].max(), outside.max()])
    automatic = float(np.nanmax([10 * largest, book.policies["insured_value"].max()]))
    return run.choose(
        "event_ceiling", automatic, "ten times the largest loss or anchor, or the largest limit"
    )


def _unknown_sector_uplift(run: LineRun, large: pd.DataFrame) -> float:
    """Events with no sector are in no severity fit, but their number is shared among the groups."""
    unknown = large[large["sector"].isna()]
    if len(unknown) == len(large):
        raise NoFit("no large event has a sector; give the sectors of the large claims, or of none")
    if len(unknown):
        reason = (
            f"{len(unknown):,} large events, of {unknown['amount'].sum():,.0f} at 100%, have no sector. They "
            "raise every group's frequency in proportion, and are in no severity fit."
        )
        run.remark("fallback", "sector", reason)
    return len(large) / (len(large) - len(unknown))


def _policy_draws(
    run: LineRun, book: Book, groups: Groups, large: pd.DataFrame, ceiling: float
) -> dict[str, PolicyDraw]:
    """By today's limits. A what-if changes what a policy pays, and not which client has the loss."""
    limited = large.dropna(subset="destruction_rate")
    # An unlimited policy is as likely to be hit as those with the largest limit.
    limits = book.policies["insured_value"].fillna(book.policies["insured_value"].max()).fillna(ceiling)
    draws = {}
    for name, members in groups.items():
        points = limited[limited["sector"].isin(members)]
        cloud = points if points["amount"].nunique() >= MIN_POINTS else limited
        try:
            envelope = Envelope.around(cloud["amount"].to_numpy(), cloud["destruction_rate"].to_numpy())
        except NoFit as cause:
            envelope = Envelope()
            run.remark("fallback", "destruction_rate", f"Any limit above a loss may bear it: {cause}.", name)
        else:
            if cloud is not points:
                run.remark("fallback", "destruction_rate", "It takes the line's destruction rates.", name)
        points = points.nlargest(_PLOTTED, "amount")
        lower, upper = envelope.rates(points["amount"].to_numpy())
        run.plot(
            "destruction_rate", name, points["amount"], points["destruction_rate"], lower=lower, upper=upper
        )

        policies = book.policies[book.policies["sector"].isin(members)]
        if policies.empty:
            policies = book.policies
            if book.volume(members)[-1] > 0:
                run.remark("fallback", "policies", "It has no policy, so it draws from the line's.", name)
        positions, weights = policies.index.to_numpy(), policies["weight"].to_numpy()
        draws[name] = PolicyDraw.among(positions, limits.to_numpy()[positions], weights, envelope)
    return draws


def _accumulations(
    run: LineRun, book: Book, groups: Groups, draws: dict[str, PolicyDraw]
) -> tuple[list[Accumulation], list[list[str]]]:
    """The fleets that carry several sectors' cargo, and those sectors."""
    draw_of = {sector: draws[name] for name, members in groups.items() for sector in members}
    written = [sector for sector in draw_of if book.volume([sector])[-1] > 0]
    fleets = fleets_of(run, written)
    if not fleets:
        run.remark("note", "fleets", "No sector has a fleet, so there is no ship scenario or accumulation.")
    accumulations, cargoes = [], []
    for name, (fleet, aboard) in fleets.items():
        if len(aboard) > 1 and run.settings.ship_accumulation:
            accumulations.append(Accumulation(name, fleet, [draw_of[sector] for sector in aboard]))
            cargoes.append(aboard)
    return accumulations, cargoes
