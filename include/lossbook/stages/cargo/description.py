"""The tables that describe a line's events and its book, and that no simulated figure depends on."""

import numpy as np
import pandas as pd

from lossbook.methods.errors import NoFit
from lossbook.methods.spearman import spearman_test
from lossbook.stages.cargo.book import Book
from lossbook.stages.cargo.frequency import Reporting
from lossbook.stages.cargo.grouping import Groups, programmes
from lossbook.stages.cargo.line import LineRun
from lossbook.stages.cargo.years import Years

_LEVEL = 0.05
_BOX = (0, 0.2, 0.5, 0.8, 1)


def bands(amounts: pd.Series | np.ndarray, steps: tuple[float, ...] = (1, 2, 5)) -> dict[str, np.ndarray]:
    """The round amounts that each lies above and up to. They suit any currency."""
    edges = np.outer(10.0 ** np.arange(-9, 18), steps).ravel()
    position = np.searchsorted(edges, amounts)
    return {"band_from": edges[position - 1], "band_to": edges[position]}


def describe(
    run: LineRun,
    reporting: Reporting,
    profiles: pd.DataFrame,
    groups: Groups,
    market: pd.DataFrame,
    threshold: float,
    modelled: pd.DataFrame,
) -> None:
    events, group_of = reporting.events, {sector: name for name in groups for sector in groups[name]}
    large = events.rows[events.rows["amount"] > threshold]
    reasons = {
        "It is a natural catastrophe.": large["is_natural"],
        "It touched several sectors, which the ship accumulation models.": ~large.index.isin(modelled.index),
        "Its sector is unknown.": large["sector"].isna(),
    }
    applies = pd.DataFrame(reasons)
    listed = ["event_id", "claim_id", "occurred_on", "sector", "cause", "ground_up", "insured_value"]
    rows = large[[*listed, "destruction_rate"]].assign(
        sector_group=large["sector"].map(group_of),
        as_if_ground_up=large["amount"],
        own_share=large["own"] / large["amount"],
        reason=applies.idxmax(axis=1).where(applies.any(axis=1)),
    )
    run.publish("large_events", rows)

    _mix(run, large, range(events.years.first_whole, events.years.count), is_market=False)
    if len(market):
        market = market.assign(year=events.years.of(market["occurred_on"]))
        years = range(market["year"].min(), market["year"].max() + 1)
        _mix(run, market[market["amount"] > threshold], years, is_market=True)
    _limit_profile(run, reporting.book)

    _independence(run, reporting, None, threshold, tests=1)
    found = [
        _frequencies(reporting, sector) | _independence(run, reporting, sector, threshold, len(profiles))
        for sector in profiles.index
    ]
    rows = profiles.join(pd.DataFrame(found, profiles.index)).assign(
        sector_group=profiles.index.map(group_of)
    )
    run.publish("sector_profiles", rows.reset_index())
    costs = large[~large["is_natural"]].groupby("sector")["amount"].quantile(list(_BOX))
    run.plot(
        "cost_quantiles",
        None,
        costs.index.get_level_values(1),
        costs,
        point_label=costs.index.get_level_values(0),
    )


def plot_maxima(run: LineRun, group: str, large: pd.DataFrame, years: Years) -> None:
    maxima = np.sort(large[large["year"] >= years.first_whole].groupby("year")["amount"].max())[::-1]
    run.plot("annual_maxima", group, (years.whole + 1) / np.arange(1, len(maxima) + 1), maxima)


def _mix(run: LineRun, large: pd.DataFrame, years: range, is_market: bool) -> None:
    large = large[large["year"].isin(years)].assign(count=1)
    by_year = large.groupby(["sector", "cause", "year"], dropna=False, as_index=False)[
        ["count", "amount"]
    ].sum()
    cells = by_year.assign(square=by_year["count"] ** 2).groupby(["sector", "cause"], dropna=False).sum()
    spread = cells["square"] - cells["count"] ** 2 / len(years)
    rows = {
        "events_per_year": cells["count"] / len(years),
        "count_variance": spread / (len(years) - 1 or np.nan),
        "mean_ground_up": cells["amount"] / cells["count"],
        "count_mix": cells["count"] / cells["count"].sum(),
        "cost_mix": cells["amount"] / cells["amount"].sum(),
    }
    run.publish("loss_mixes", pd.DataFrame(rows).reset_index().assign(is_market=is_market))


def _limit_profile(run: LineRun, book: Book) -> None:
    masters = programmes(book).dropna(subset="insured_value")
    # A weighted mean of equal values can pass a band's edge by rounding.
    limits, tenths = masters["insured_value"] * (1 - 1e-12), np.ceil(masters["share"] * 10 - 1e-9)
    masters = masters.assign(**bands(limits), share_to=tenths / 10, programmes=1)
    cells = masters.groupby(["sector", "band_from", "band_to", "share_to"], as_index=False)
    run.publish("limit_profiles", cells[["programmes", "premium"]].sum())


def _frequencies(reporting: Reporting, sector: str) -> dict[str, float]:
    """A sector's ultimate number of large events a year and, in years with premium, for each unit of it."""
    rows, book = reporting.events.man_made, reporting.book
    ultimates, volume = reporting.ultimates(rows[rows["sector"] == sector]), reporting.volume([sector])[:-1]
    is_known = (volume > 0) & book.has_premium([sector])
    rates = pd.Series(ultimates[is_known] / volume[is_known])
    return {
        "events_per_year": ultimates.mean(),
        "events_per_premium": rates.mean(),
        "least_events_per_premium": rates.min(),
        "most_events_per_premium": rates.max(),
    }


def _independence(
    run: LineRun, reporting: Reporting, sector: str | None, threshold: float, tests: int
) -> dict[str, object]:
    """Spearman's test of yearly frequency against mean cost, for a sector or for the line."""
    rows, years = reporting.events.man_made, reporting.events.years
    if sector is not None:
        rows = rows[rows["sector"] == sector]
    ultimates, volume = reporting.ultimates(rows), reporting.volume(None if sector is None else [sector])[:-1]
    costs = rows[rows["amount"] > threshold].groupby("year")["amount"].mean()
    costs = costs.reindex(range(years.first_whole, years.count)).to_numpy()
    is_paired = np.isfinite(costs) & (volume > 0)
    try:
        random = run.random(f"independence of {sector}")
        test = spearman_test(ultimates[is_paired] / volume[is_paired], costs[is_paired], random)
    except NoFit as cause:
        if sector is None:
            run.remark("note", "independence", f"Frequency is not tested against severity: {cause}.")
        return {}
    if sector is None or test.verdict == "rejected":
        reason = (
            f"The independence of frequency and severity, which the model assumes, is {test.verdict} "
            f"(Spearman's rho {test.rho:.2f}, p-value {test.p_value:.2g})."
        )
        # Among many sectors, one is often rejected by chance, so a warning takes Bonferroni's level.
        run.remark("warning" if test.p_value <= _LEVEL / tests else "note", "independence", reason, sector)
    return {"spearman": test.rho, "p_value": test.p_value, "independence": test.verdict}
