"""Who the reinsurers are, and the capital for their default."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lossbook.methods.solvency import counterparty
from lossbook.methods.solvency.rules import Rules
from lossbook.stages.net_reserves.run_off import UNNAMED
from lossbook.stages.solvency.book import Book
from lossbook.stages.stage import Context, Tables

WORST_STEP = 6


def panel_of(context: Context, scope: str) -> pd.Series:
    """The reinsurers' shares of the latest signed lines, with every layer counting alike."""
    signed = context.rows_of("signed_lines", scope)
    if signed.empty:
        return pd.Series({UNNAMED: 1.0})
    shares = signed[signed["start_date"] == signed["start_date"].max()].groupby("reinsurer")["share"].sum()
    return shares / shares.sum()


def standings(book: Book, names: list[str]) -> pd.DataFrame:
    rows = book.context.frames["reinsurer_standings"].set_index("reinsurer").reindex(names)
    rows = rows.astype(dict.fromkeys(rows.columns.drop("reinsurer_group"), float))
    return rows.assign(default_probability=_probabilities(book.rules, rows))


def _probabilities(rules: Rules, rows: pd.DataFrame, steps_down: int = 0) -> list[float]:
    steps = np.minimum(rows["credit_quality_step"] + steps_down, WORST_STEP)
    ratings = zip(steps, rows["solvency_ratio"], strict=True)
    return [counterparty.default_probability(rules, *each) for each in ratings]


def default_risk(
    book: Book, owed: Mapping[str, float], relief: float, reliefs: Mapping[str | None, float]
) -> tuple[float, Tables]:
    """The capital, with its tables. `relief` is the whole fall in non-life capital that reinsurance brings.

    It is shared out as the stand-alone `reliefs` are: a scope's among its panel, and that of premium and
    reserve risk, under None, in proportion to recoverables (Article 107).
    """
    rows = _exposures(book, pd.Series(owed, dtype=float), relief, reliefs)
    if rows.empty:
        return 0.0, {}
    unrated = rows.index[rows["credit_quality_step"].isna() & rows["solvency_ratio"].isna()]
    if len(unrated):
        reason = (
            f"These reinsurers have no credit quality step or solvency ratio in `reinsurers`, so they "
            f"default with a probability of {book.rules.other_default_probability:.1%}: {', '.join(unrated)}."
        )
        book.context.remark("placeholder", None, "reinsurers", reason)

    settings, bands = book.context.settings.solvency, book.rules.default_bands
    amounts = rows["recoverables"] + rows["receivables"], rows["risk_mitigation"], rows["collateral"]
    is_pledged = rows.index.isin(settings.pledged_reinsurers)
    rows["loss_given_default"] = counterparty.loss_given_default(
        *amounts, is_pledged, settings.is_collateral_apart
    )
    names = _single_names(rows)
    ratings = zip(rows["credit_quality_step"], rows["solvency_ratio"], strict=True)
    older = rows.assign(
        loss_given_default=counterparty.qis5_loss_given_default(*amounts),
        default_probability=[counterparty.qis5_default_probability(*each) for each in ratings],
    )

    def downgraded(steps: int) -> pd.DataFrame:
        return _single_names(rows.assign(default_probability=_probabilities(book.rules, rows, steps)))

    sensitivities = [
        _sensitivity("as_rated", names, bands),
        _sensitivity("merged_by_rating", _single_names(names.assign(single_name=_rating(names))), bands),
        _sensitivity("one_step_down", downgraded(1), bands),
        _sensitivity("two_steps_down", downgraded(2), bands),
        _sensitivity("qis5", _single_names(older), counterparty.QIS5_BANDS),
    ]
    tables = {"counterparty_exposures": names, "default_sensitivities": pd.DataFrame(sensitivities)}
    return tables["default_sensitivities"]["requirement"].iloc[0], tables


def _exposures(
    book: Book, owed: pd.Series, relief: float, reliefs: Mapping[str | None, float]
) -> pd.DataFrame:
    weights = pd.Series(dtype=float)
    for scope, amount in reliefs.items():
        if amount > 0:
            shares = _by_recoverables(book, owed) if scope is None else panel_of(book.context, scope)
            weights = weights.add(amount * shares, fill_value=0)
    listed = book.context.frames["reinsurer_standings"]
    rows = standings(
        book, sorted({*owed.index, *weights.index, *listed["reinsurer"][listed["receivables"] > 0]})
    )
    rows["recoverables"] = owed
    rows["risk_mitigation"] = weights * max(relief, 0) / weights.sum() if weights.sum() > 0 else 0.0
    rows["single_name"] = rows["reinsurer_group"].astype(object).fillna(rows.index.to_series())
    return rows.fillna(dict.fromkeys(["recoverables", "risk_mitigation", "receivables", "collateral"], 0.0))


def _by_recoverables(book: Book, owed: pd.Series) -> pd.Series:
    """With nothing recoverable yet, the panels of the reinsured lines count alike."""
    weights = owed
    if weights.sum() == 0:
        panels = [panel_of(book.context, line.name) for line in book.lines if line.programme.covers]
        weights = pd.concat(panels or [pd.Series({UNNAMED: 1.0})]).groupby(level=0).sum()
    return weights / weights.sum()


def _single_names(rows: pd.DataFrame) -> pd.DataFrame:
    """A group is one name, whose probability is its members', weighted by their losses (Article 199(1))."""
    groups = rows.assign(expected=rows["loss_given_default"] * rows["default_probability"]).groupby(
        "single_name"
    )
    names = groups[["recoverables", "risk_mitigation", "loss_given_default"]].sum()
    weighted = groups["expected"].sum() / names["loss_given_default"].where(names["loss_given_default"] > 0)
    return names.assign(
        default_probability=weighted.fillna(groups["default_probability"].max())
    ).reset_index()


def _rating(names: pd.DataFrame) -> pd.Series:
    return names["default_probability"].round(10)


def _sensitivity(scenario: str, names: pd.DataFrame, bands: tuple[float, float]) -> dict[str, str | float]:
    losses, probabilities = names["loss_given_default"].to_numpy(), names["default_probability"].to_numpy()
    return {
        "scenario": scenario,
        "loss_given_default": losses.sum(),
        "standard_deviation": counterparty.default_variance(losses, probabilities) ** 0.5,
        "requirement": counterparty.default_capital(losses, probabilities, bands),
    }
