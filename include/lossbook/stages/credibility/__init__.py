"""Each contract's expected claims, from its own record as far as that deserves trust."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from lossbook.methods.errors import NoFit
from lossbook.methods.straight_lines import ratio
from lossbook.settings.credibility import CredibilitySettings
from lossbook.stages.credibility.assembly import assemble
from lossbook.stages.credibility.experience import Experience
from lossbook.stages.credibility.layers import LayerLoads, layer_loads
from lossbook.stages.credibility.selection import Finalist, select
from lossbook.stages.segment_overrides import warn_of_idle_overrides
from lossbook.stages.stage import Context, Stage, Tables

_VARYING_BY = {"segment": ("collective_loss_ratio", "mid_load"), "product": ("large_load",)}
# Parameters that only some models have.
_NO_PARAMETERS = dict.fromkeys(
    ("segment_variance", "segment_z", "client_variance", "smoothing_threshold", "smoothed_share"), np.nan
)


def run(context: Context) -> Tables:
    parts: dict[str, list[pd.DataFrame]] = {}
    for line, contracts in context.frames["contract_terms"].groupby("line"):
        try:
            tables = _line_tables(context, assemble(context, line, contracts))
        except NoFit as error:
            context.remark("skip", line, "credibility_loads", f"The line has no credibility: {error}.")
            continue
        warn_of_idle_overrides(context, line, contracts, CredibilitySettings.model_fields, **_VARYING_BY)
        for name, table in tables:
            parts.setdefault(name, []).append(table.assign(line=line))
    return {name: pd.concat(tables, ignore_index=True) for name, tables in parts.items()}


def _line_tables(context: Context, experience: Experience) -> list[tuple[str, pd.DataFrame]]:
    if not experience.is_scored.any():
        raise NoFit("no contract is in force with a premium; load premiums up to the valuation date")
    selection = select(context, experience)
    layers = layer_loads(context, experience)
    _remark_on_thin_data(context, experience)

    tables = [("layer_loads", layers.table)]
    if selection.backtest:
        tables.append(("credibility_backtests", selection.backtest.errors(selection.selected)))
    for each in selection.finalists:
        own = {
            "credibility_loads": _loads(experience, each, layers),
            "credibility_fits": _fits(experience, each),
        }
        if each.fit.glm:
            tables.append(("prior_coefficients", each.fit.glm.terms.drop(columns="std_error")))
        if selection.backtest:
            own["credibility_deciles"] = selection.backtest.by_decile(each.candidate)
        labels = {"model": each.candidate.model, "is_selected": each.candidate == selection.selected}
        tables += [(name, table.assign(**labels)) for name, table in own.items()]
    return tables


def _loads(experience: Experience, finalist: Finalist, layers: LayerLoads) -> pd.DataFrame:
    fit = finalist.fit.rates
    collective, credible = fit.without_record(experience), fit.credible(experience)
    attritional = credible * finalist.fit.next_weights
    capped = attritional * (1 + layers.mid)
    table = experience.contracts[["segment", "product", "contract_id", "annual_premium"]].assign(
        weight=fit.records.weight,
        next_weight=finalist.fit.next_weights,
        z=fit.z,
        own_rate=np.where(fit.records.weight > 0, fit.records.rate, np.nan),
        collective_rate=collective,
        credible_rate=credible,
        load=ratio(credible, collective, 1) - 1,
        rate_variation=finalist.variation,
        expected_attritional=attritional,
        expected_capped=capped,
        expected_claims=capped * (1 + layers.large),
    )
    return table[experience.is_scored]


def _fits(experience: Experience, finalist: Finalist) -> pd.DataFrame:
    fit, segments = finalist.fit.rates, experience.segments
    is_fitted = fit.records.weight > 0
    fitted = pd.DataFrame({"z": fit.z, "variation": finalist.variation})[is_fitted]
    by_segment = fitted.groupby(segments.codes[is_fitted])
    table = pd.DataFrame({"segment": pd.Series(segments.names, dtype="str")})
    return table.assign(
        **asdict(finalist.candidate),
        **_NO_PARAMETERS | fit.parameters,
        contracts=segments.total(is_fitted).astype(int),
        claims=experience.claim_counts(is_fitted[experience.claims.contract]),
        collective_rate=fit.collective,
        mean_z=by_segment["z"].mean(),
        median_variation=by_segment["variation"].median(),
    )


def _remark_on_thin_data(context: Context, experience: Experience) -> None:
    line, segments, fewest = experience.line, experience.segments, experience.settings.credibility_min_claims
    if unpriced := int(experience.contracts["is_in_force"].sum() - experience.is_scored.sum()):
        reason = f"{unpriced:,} contracts in force are not scored, for want of a premium; load theirs."
        context.remark("warning", line, "credibility_loads", reason)
    counts = experience.claim_counts(
        experience.is_senior(len(experience.years_back))[experience.claims.contract]
    )
    if counts.sum() < fewest:
        context.remark("warning", line, "credibility_loads", f"The fit rests on only {counts.sum()} claims.")
        return
    for name, count, scored in zip(segments.names, counts, segments.total(experience.is_scored), strict=True):
        if scored and count < fewest:
            reason = f"With {count} claims, it takes its line's parameters in the models fitted by segment."
            context.remark("fallback", line, "credibility_fits", reason, name)


STAGE = Stage(
    run=run,
    settings=CredibilitySettings,
    needs={"premiums by contract": ("contract_years",), "claims with their amounts": ("contract_claims",)},
    reads=(
        "contract_terms",
        "contract_factors",
        "layer_movements",
        "thresholds",
        "cost_levels",
        "triangle_sources",
    ),
    writes=(
        "credibility_loads",
        "credibility_fits",
        "credibility_backtests",
        "credibility_deciles",
        "layer_loads",
        "prior_coefficients",
    ),
    calibrates=True,
    by_line=True,
)
