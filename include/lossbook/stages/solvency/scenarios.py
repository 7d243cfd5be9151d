"""The windstorm and marine scenarios on the insurer's own exposures."""

from dataclasses import dataclass, replace
from math import hypot

import numpy as np
import pandas as pd

from lossbook.errors import UsageError, suggest
from lossbook.methods.periods import month_of
from lossbook.methods.solvency import catastrophe
from lossbook.methods.treaties.terms import Programme
from lossbook.stages.programmes import programme_of
from lossbook.stages.solvency.book import Book


@dataclass(frozen=True)
class Scenario:
    gross: float
    net: float
    scope: str  # whose reinsurers bring the difference


def scenarios(book: Book) -> dict[str, Scenario]:
    """Those that have exposures, unless the user supplies their capital."""
    rows = book.context.frames["scenario_exposures"]
    for (day, peril), _ in rows[rows["valued_on"] < pd.Timestamp(book.context.valuation_date)].groupby(
        ["valued_on", "peril"]
    ):
        reason = f"The {peril} exposures are those of {day:%Y-%m-%d}."
        # Exposures are commonly listed once a year.
        is_overdue = month_of(book.context.valuation_date) - month_of(day) >= 12
        book.context.remark("placeholder" if is_overdue else "note", None, "catastrophe_exposures", reason)
    builders = {"windstorm": _windstorm, "marine": _marine}
    found = {name: build(book, rows) for name, build in builders.items() if np.isnan(book.figures.get(name))}
    return {name: scenario for name, scenario in found.items() if scenario}


def _treaties(book: Book, scope: str) -> Programme:
    """Facultative covers are left out, as a scenario names no contract."""
    programme = programme_of(book.context, scope).programme
    return replace(programme, covers=tuple(cover for cover in programme.covers if cover.risk is None))


def _windstorm(book: Book, exposures: pd.DataFrame) -> Scenario | None:
    zones = exposures[exposures["peril"] == "windstorm"]
    if zones.empty:
        zones = _rebuilt_zones(book)
    if zones["region"].isna().any():
        return None
    other_premium = book.figures.get("windstorm_other_premium", default=0.0)
    if zones.empty:
        if other_premium == 0:
            return None
        reason = (
            "The windstorm scenario rests on `windstorm_other_premium` alone, as if there were no business "
            "within the regions of Annex V. If there is, give its zones in `catastrophe_exposures`."
        )
        book.context.remark("warning", None, "windstorm", reason)
    losses = {
        region: _specified_loss(book, region, rows.groupby("name")["sum_insured"].sum())
        for region, rows in zones.groupby("region")
    }
    gross, net = (
        catastrophe.windstorm_capital(book.rules, losses, programme, other_premium)
        for programme in (Programme(), _treaties(book, "windstorm"))
    )
    return Scenario(gross, net, "windstorm")


def _rebuilt_zones(book: Book) -> pd.DataFrame:
    context = book.context
    zones, region = context.frames["zone_exposures"], context.settings.solvency.windstorm_region
    if len(zones) and region is None:
        reason = (
            "The windstorm scenario needs the region of the rebuilt homes: set `solvency.windstorm_region`."
        )
        context.remark("skip", None, "windstorm_region", reason)
    elif len(zones):
        reason = (
            "The windstorm scenario strikes the risks of `insured_risks` alone. If there are others, give "
            "every zone's sum insured in `catastrophe_exposures`."
        )
        context.remark("note", None, "windstorm", reason)
    return zones.assign(name=zones["zone"].fillna(""), region=region)


def _specified_loss(book: Book, region: str, sums_insured: pd.Series) -> float:
    if region not in catastrophe.WINDSTORM_REGIONS:
        raise UsageError(
            f"{region!r} is not a region of Annex V. {suggest(region, catastrophe.WINDSTORM_REGIONS)} "
            "For business elsewhere, give `windstorm_other_premium` in `solvency_figures`."
        )
    zones = sums_insured.index
    factors = book.context.frames["zone_factors"]
    factors = factors[factors["region"] == region]
    weights = factors.groupby("zone")["weight"].max().reindex(zones).to_numpy(float)
    pairs = factors.dropna(subset="other_zone").pivot(
        index="zone", columns="other_zone", values="correlation"
    )
    given = pairs.reindex(index=zones, columns=zones).to_numpy(float)
    correlation = np.fmax(given, given.T)
    np.fill_diagonal(correlation, 1.0)
    if np.isnan(weights).any() or np.isnan(correlation).any():
        reason = (
            f"The windstorm scenario for {region} is an approximation: weights and correlations that "
            "`windstorm_zones` does not give are taken as 1."
        )
        book.context.remark("placeholder", None, "windstorm_zones", reason)
    weighted = sums_insured.to_numpy(float) * np.nan_to_num(weights, nan=1.0)
    return catastrophe.specified_windstorm_loss(
        book.rules, region, weighted, np.nan_to_num(correlation, nan=1.0)
    )


def _marine(book: Book, exposures: pd.DataFrame) -> Scenario | None:
    """Article 130: the vessel and the platform that cost the most after reinsurance."""
    risks = exposures[exposures["peril"] != "windstorm"]
    if risks.empty:
        return None
    known = {line.name for line in book.lines} | set(book.context.frames["treaty_terms"]["line"].dropna())
    for name in sorted(set(risks["line"].dropna()) - known):
        reason = (
            f"Vessels or platforms name the line {name!r}, which has no claims, premiums or treaties, so "
            f"they are not reinsured. {suggest(name, sorted(known))}"
        )
        book.context.remark("warning", None, "catastrophe_exposures", reason)
    # With no rate for the euro, or no insured value, no vessel is too small to count.
    least = book.rules.least_vessel_value * book.figures.get("euro_rate")
    risks = risks[~((risks["peril"] == "vessel") & (risks["insured_value"] < least))]
    gross, net = {"vessel": 0.0, "platform": 0.0}, {"vessel": 0.0, "platform": 0.0}
    reliefs = {"": 0.0}
    # Under one programme, the largest sum insured is also the largest net of it.
    for (peril, scope), amount in (
        risks.fillna({"line": ""}).groupby(["peril", "line"])["sum_insured"].max().items()
    ):
        kept = catastrophe.retained(_treaties(book, scope), [amount], sum_insured=amount)
        gross[peril], net[peril] = max(gross[peril], amount), max(net[peril], kept)
        reliefs[scope] = max(reliefs.get(scope, 0.0), amount - kept)
    scope = max(reliefs, key=lambda each: reliefs[each])
    return Scenario(hypot(*gross.values()), hypot(*net.values()), scope)
