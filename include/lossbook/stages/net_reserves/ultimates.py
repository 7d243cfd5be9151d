"""Each method's ceded ultimates side by side."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossbook.methods.arrays import Floats
from lossbook.methods.large_claims.uncertainty import parameter_interval
from lossbook.stages.net_reserves.actual import Account, benchmarks
from lossbook.stages.net_reserves.book import CENT
from lossbook.stages.net_reserves.calibration import Calibration
from lossbook.stages.net_reserves.selection import select_method
from lossbook.stages.net_reserves.simulation import PARAMETER_SETS, SHARE_FOR_COMPARISONS, Outcomes, Simulator
from lossbook.stages.net_reserves.transfer import Transfer
from lossbook.stages.stage import Tables

_RATIO_METHODS = ("case_reserve_proxy", "paid_proxy", "net_triangle", "ceded_triangle")
_NOTABLE_GAP = 0.25
_NOTABLE_MOVE = 1e-5  # of the gross ultimate


@dataclass(frozen=True)
class Estimates:
    ceded: dict[str, Floats]  # by method and year
    caveats: dict[str, np.ndarray]  # the same; None where there is nothing to say
    selected: str
    leading: str  # the simulation that splits the selected figures by layer and date: itself, if it is one
    runs: dict[str, list[Outcomes]]
    uncertain: list[Outcomes] | None  # the selected simulation, with its parameters redrawn
    ceded_known: Floats | None  # what its known claims would cede with no new one


def estimate(simulator: Simulator, calibration: Calibration, paid: Account, incurred: Account) -> Estimates:
    context, book = simulator.context, simulator.book
    ceded = benchmarks(context, book, simulator.years, paid, incurred)
    selected = select_method(simulator, calibration, {*ceded, *calibration.models})
    best_model = "resampling" if calibration.trusts_resampling else "conditional_collective"
    leading = next(each for each in (selected, best_model, "known_claims") if each in calibration.models)

    size = context.line(book.line).cession_simulations // PARAMETER_SETS * PARAMETER_SETS
    runs = {
        method: simulator.run_to_precision(method, model)
        if method == selected
        else simulator.run(method, [model], size // SHARE_FOR_COMPARISONS)
        for method, model in calibration.models.items()
    }
    ceded |= {method: np.array([each.ceded.mean() for each in run]) for method, run in runs.items()}
    uncertain = ceded_known = None
    if selected in runs:
        models = simulator.redrawn(selected, calibration.models[selected])
        uncertain = simulator.run(f"{selected} redrawn", models, size, like=runs[selected])
    if selected in ("resampling", "conditional_collective"):
        ceded_known = np.array([simulator.ceded_known(*each) for each in enumerate(runs[selected])])

    caveats = _caveats(simulator, ceded, incurred)
    for method, amounts in ceded.items():
        # A ratio of nil would leave even a quota share with none of the reserve.
        caveats[method][np.isnan(amounts)] = "There is no ratio to apply, so claims are ceded as they stand."
        ceded[method] = np.where(np.isnan(amounts), ceded["known_claims"], amounts)
    # What is due already stays due, unless the insurer itself expects money back.
    least = np.where(book.reserve >= 0, np.minimum(paid.to_date, incurred.to_date), -np.inf)
    bounds = least, paid.to_date + np.maximum(book.reserve, 0)
    for method, amounts in ceded.items():
        ceded[method] = _within_gross(
            simulator, amounts, caveats[method], bounds if method == selected else None
        )
    return Estimates(ceded, caveats, selected, leading, runs, uncertain, ceded_known)


def _caveats(simulator: Simulator, ceded: dict[str, Floats], incurred: Account) -> dict[str, np.ndarray]:
    book = simulator.book
    caveats = {method: np.full(book.years, None, dtype=object) for method in ceded}
    has_layers = np.array([bool(year.retentions) for year in simulator.past_years])
    is_blind = has_layers & (incurred.to_date == 0) & (book.reserve > CENT)
    for method in set(_RATIO_METHODS) & set(ceded):
        caveats[method][is_blind] = "Unsuitable: no claim has reached the retention yet."
    if {"resampling", "collective"} <= set(ceded):
        gap = np.abs(ceded["collective"] - ceded["resampling"])
        caveats["collective"][gap > _NOTABLE_GAP * ceded["resampling"]] = "Over 25% from resampling."
    return caveats


def _within_gross(
    simulator: Simulator, ceded: Floats, caveats: np.ndarray, bounds: tuple[Floats, Floats] | None
) -> Floats:
    """Gross and ceded come from different models, and reinsurers cannot owe more than the insurer does."""
    book = simulator.book
    bounded = ceded if bounds is None else np.clip(ceded, *bounds)
    bounded = np.clip(bounded, np.minimum(book.ultimate, 0), np.maximum(book.ultimate, 0))
    is_moved = np.abs(bounded - ceded) > np.maximum(CENT, _NOTABLE_MOVE * np.abs(book.ultimate))
    for year in np.flatnonzero(is_moved):
        caveats[year] = (
            f"The method gives {ceded[year]:z,.0f}, which is held between nil and the gross amount."
        )
    if bounds is not None and is_moved.any():
        origins = ", ".join(map(str, book.origins[:-1][is_moved]))
        reason = (
            f"The ceded reserve is held between nil and the gross reserve for: {origins}. "
            "Check that the gross reserve allows for the large claims, and the choice of method."
        )
        simulator.context.remark("warning", book.line, "ceded_reserve", reason)
    return bounded


def tables(
    simulator: Simulator, estimates: Estimates, paid: Account, incurred: Account, transfer: Transfer
) -> Tables:
    book, by_year, totals = simulator.book, [], []
    for method, ceded in estimates.ceded.items():
        is_selected = method == estimates.selected
        amounts = pd.DataFrame(
            {
                "gross": book.ultimate,
                "ceded": ceded,
                "net": book.ultimate - ceded,
                "ceded_paid": paid.to_date,
                "ceded_incurred": incurred.to_date,
                "ceded_reserve": ceded - paid.to_date,
                "net_reserve": book.reserve - (ceded - paid.to_date),
            }
        )
        if method in estimates.runs:
            excess = [each.mean_excess for each in estimates.runs[method]]
            amounts["split_gross"] = simulator.capped.ultimate + excess
        if is_selected:
            amounts["transfer_price"] = transfer.price(book.reserve, ceded - paid.to_date)
        if is_selected and estimates.ceded_known is not None:
            amounts["ceded_known"] = estimates.ceded_known
        spreads = _spreads(estimates.runs.get(method), estimates.uncertain if is_selected else None)
        labels = {"method": method, "is_selected": is_selected}
        rows = amounts.join(spreads).assign(origin=book.origins[:-1], caveat=estimates.caveats[method])
        by_year.append(rows.assign(**labels))
        totals.append(amounts.sum().to_frame().T.join(spreads[-1:].reset_index(drop=True)).assign(**labels))
    return {"ceded_ultimates": pd.concat(by_year), "ceded_totals": pd.concat(totals)}


def _spreads(run: list[Outcomes] | None, uncertain: list[Outcomes] | None) -> pd.DataFrame:
    """A row for each year, and a last one for their total."""
    if run is None:
        return pd.DataFrame()
    ceded = with_total([each.ceded for each in run])
    deviation, size = ceded.std(axis=1, ddof=1), ceded.shape[1]
    spreads = pd.DataFrame(
        {"simulations": size, "mean_std_error": deviation / np.sqrt(size), "standard_deviation": deviation}
    )
    if uncertain is not None:
        ceded = with_total([each.ceded for each in uncertain])
        spreads[["lower", "upper"]] = np.quantile(ceded, [0.025, 0.975], axis=1).T
        by_set = ceded.reshape(len(ceded), PARAMETER_SETS, -1)
        spreads[["parameter_lower", "parameter_upper"]] = [parameter_interval(each) for each in by_set]
    return spreads


def with_total(by_year: list[Floats]) -> Floats:
    return np.vstack([*by_year, np.sum(by_year, axis=0)])
