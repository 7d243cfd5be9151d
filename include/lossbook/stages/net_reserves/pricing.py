"""The price of next year's programme: by the collective model, by FFT where that is exact, and as burnt."""

import numpy as np

from lossbook.methods.compound.exact import Grid, by_fft
from lossbook.methods.large_claims.uncertainty import parameter_interval
from lossbook.methods.treaties.cession import cede
from lossbook.methods.triangles import latest_amount
from lossbook.stages.net_reserves.calibration import Calibration
from lossbook.stages.net_reserves.layers import Row, amended, simulated_rows, terms_row
from lossbook.stages.net_reserves.models import Collective, Model
from lossbook.stages.net_reserves.simulation import PARAMETER_SETS, Outcomes, Simulator
from lossbook.stages.net_reserves.years import Year

_TIMES_A_PAST_YEAR = 10


def next_year(simulator: Simulator, calibration: Calibration) -> list[Row]:
    context, book, year = simulator.context, simulator.book, simulator.years[-1]
    if year.position < book.years or not year.programme.covers:
        return []
    rows = _burning_cost(simulator, year)
    model = calibration.models.get("collective") if year.retentions else calibration.models["known_claims"]
    if model is None:
        reason = "With no collective model, next year's programme has its burning cost and no other price."
        context.remark("skip", book.line, "pricing", reason)
        return rows
    if isinstance(model, Collective):
        rows += _by_fft(simulator, year, model)

    size = _TIMES_A_PAST_YEAR * (
        context.line(book.line).cession_simulations // PARAMETER_SETS * PARAMETER_SETS
    )
    outcomes = _simulate(simulator, "pricing", [model], size)
    redrawn = simulator.redrawn("pricing", model)
    uncertain = _simulate(
        simulator, "pricing redrawn", redrawn, size // 2, outcomes.mean_excess
    ).cession.ceded
    # At a premium of 1, the reinstatement premium is the multiple of it that comes back to the reinsurer.
    at_one = amended(year.programme, premium=1.0, maximum_premium=1.0)
    reinstated = year.cede(outcomes.losses, outcomes.gross, at_one).reinstatement_premium.mean(axis=0)
    for cover, row in enumerate(simulated_rows(simulator, year, outcomes)):
        interval = parameter_interval(uncertain[:, cover].reshape(PARAMETER_SETS, -1))
        row["parameter_lower"], row["parameter_upper"] = interval
        row["pure_premium"] = row["ceded"] / (1 + reinstated[cover] / row["placed_share"])
        rows.append(row | {"method": "collective", "is_selected": True})
    return rows


def _simulate(
    simulator: Simulator, name: str, models: list[Model], size: int, mean_excess: float | None = None
) -> Outcomes:
    """Below the threshold, next year's cost is normal, with the mean and spread of the restated years."""
    book, year = simulator.book, simulator.years[-1]
    losses, excess = simulator.draw(name, models, year, size)
    prices, exposure = book.to_next_year
    capped = simulator.capped.ultimate * prices * exposure
    normals = simulator.context.random(book.line, "next year capped").standard_normal(size)
    errors = (normals - normals.mean()) * (capped.std(ddof=1) if book.years > 1 else 0.0)
    centre = excess.mean() if mean_excess is None else mean_excess
    gross = (book.ultimate * prices * exposure).mean() + errors + excess - centre
    return Outcomes(losses, gross, float(excess.mean()), year.cede(losses, gross))


def _burning_cost(simulator: Simulator, year: Year) -> list[Row]:
    """What the programme would have paid on each past year as it stands, at next year's prices and volume.

    Claims are not developed, so this is too low for a line that settles slowly.
    """
    book, past = simulator.book, simulator.years[:-1]
    prices, exposure = book.to_next_year
    amounts = np.fmin(book.latest(book.claim_incurred), book.limits) * prices[book.claim_year]
    # A stop loss is set against next year's volume, so the small claims are brought to it beforehand.
    small = latest_amount(book.incurred) * prices - np.bincount(book.claim_year, amounts, book.years)
    cession = cede(
        year.programme,
        amounts,
        [len(each.rows) for each in past],
        attritional=small * exposure,
        event=np.concatenate([each.event[:-1] for each in past]),
        # Past years' labels must not be taken for those of next year's facultative contracts.
        risk=np.concatenate([each.risk[:-1] for each in past]) + len(year.treaty.contracts),
        index_factor=year.index_factor_of_new_claim,
        sum_insured=book.limits * prices[book.claim_year],
    )
    on_listed = np.zeros_like(cession.ceded)
    np.add.at(on_listed, book.claim_year, cession.by_loss)
    rows = []
    for position, cover in enumerate(year.programme.covers):
        burnt = cession.ceded[:, position] + on_listed[:, position] * (exposure - 1)
        if cover.risk is None:
            figures = {"method": "burning_cost", "ceded": np.average(burnt, weights=1 / exposure)}
            rows.append(terms_row(simulator, year, cover) | figures | {"is_selected": False})
    return rows


def _by_fft(simulator: Simulator, year: Year, model: Collective) -> list[Row]:
    """The same model with no sampling error, for the layers that see gross claims and stand alone."""
    covers, factor = year.programme.covers, year.index_factor_of_new_claim
    as_if = model.as_if_factor[-1]
    limits, policies = np.unique(
        np.nan_to_num(simulator.book.limits[model.large], nan=np.inf, posinf=np.inf), return_counts=True
    )
    rows = []
    for cover in covers:
        is_first = cover.form == "excess_of_loss" and cover.inuring_order == covers[0].inuring_order
        if not is_first or cover.annual_group or cover.risk is not None or cover.retention == 0:
            continue
        scale = factor if cover.is_indexed else 1.0
        retention = cover.retention * scale * as_if
        width = min(cover.limit * scale * as_if, model.severity.cap - retention)
        if width <= 0:
            continue
        laws = [model.severity.capped(min(model.severity.cap, limit * as_if)) for limit in limits]
        grids = [Grid.of_layer(law, retention, width) for law in laws]
        claim = Grid(
            grids[0].amounts / as_if, np.average([g.masses for g in grids], axis=0, weights=policies)
        )
        annual = scale if cover.are_annual_terms_indexed else 1.0
        total = by_fft(model.count(year.position), claim)
        net = total.layer(cover.annual_deductible * annual, cover.annual_capacity * annual)
        figures = {
            "before_annual_terms": cover.placed_share * total.mean,
            "ceded": cover.placed_share * net.mean,
            "standard_deviation": cover.placed_share * net.standard_deviation,
        }
        rows.append(
            terms_row(simulator, year, cover) | figures | {"method": "collective_exact", "is_selected": False}
        )
    return rows
