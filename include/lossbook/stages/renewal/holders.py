"""The value and grade of clients and distributors, over all their lines."""

from typing import Any

import pandas as pd

from lossbook.errors import UsageError
from lossbook.methods.grades import grades_by_count, grades_by_premium, score
from lossbook.stages.renewal.valuation import roll_up
from lossbook.stages.stage import Context


def client_values(context: Context, values: pd.DataFrame) -> pd.DataFrame:
    for line, unnamed in values["client_id"].isna().groupby(values["line"]):
        if unnamed.any():
            reason = (
                f"{unnamed.mean():.0%} of the contracts valued have no client_id, and so no client grade."
            )
            context.remark("note", line, "client_values", reason)
    clients = roll_up(values.dropna(subset="client_id"), ["client_id"])
    value, premium = (clients[name].to_numpy(float) for name in ("value", "premium"))
    unit = (clients["value"] / clients[_for_all_lines(context, values, "unit_basis")]).fillna(0)
    scores = score(value, unit.to_numpy(float))
    grades = grades_by_premium(scores, value, premium, _for_all_lines(context, values, "client_grade_shares"))
    return _with_previous(
        clients.assign(score=scores, grade=grades), context.previous["client_values"], "client_id"
    )


def distributor_values(context: Context, values: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The distributors, and what each line does to their grades."""
    shares = [_for_all_lines(context, values, f"distributor_{each}_share") for each in ("extreme", "neutral")]
    placed = values.dropna(subset="distributor_id")
    if placed.empty:
        return pd.DataFrame({"distributor_id": [], "grade": []}), pd.DataFrame()
    by_channel = placed.groupby(["distributor_id", "channel"], as_index=False)["premium"].sum()
    main_channel = by_channel.sort_values("premium", kind="stable").drop_duplicates(
        "distributor_id", keep="last"
    )
    distributors = (
        roll_up(placed, ["distributor_id"])
        .merge(main_channel.drop(columns="premium"), on="distributor_id", how="left")
        .merge(context.frames["distributor_terms"], on="distributor_id", how="left")
    )
    totals = distributors.set_index("distributor_id")
    totals = totals.assign(
        premium=totals["premium"] + totals["other_premium"].fillna(0),
        value=totals["value"] + totals["other_value"].fillna(0),
    )
    graded = _graded_by_channel(totals, *shares)
    distributors = distributors.join(graded, on="distributor_id")
    distributors["needs_review"] = (distributors["tier"] == 1) & (distributors["grade"] == 1)

    lines = placed.groupby(["line", "distributor_id"], as_index=False)[["premium", "value"]].sum()
    lines["premium_share"] = lines["premium"] / lines["distributor_id"].map(totals["premium"])
    lines["grade"] = lines["distributor_id"].map(graded["grade"])
    lines["grade_without_line"] = float("nan")
    for _, rows in lines.groupby("line"):
        own = rows.set_index("distributor_id").reindex(totals.index).fillna({"premium": 0, "value": 0})
        rest = totals.assign(premium=totals["premium"] - own["premium"], value=totals["value"] - own["value"])
        without = _graded_by_channel(rest[rest["premium"] > 1e-9 * totals["premium"]], *shares)
        lines.loc[rows.index, "grade_without_line"] = (
            rows["distributor_id"].map(without["grade"]).astype(float)
        )
    return _with_previous(distributors, context.previous["distributor_values"], "distributor_id"), lines


def with_grades(values: pd.DataFrame, clients: pd.DataFrame, distributors: pd.DataFrame) -> pd.DataFrame:
    return values.assign(
        client_grade=_look_up(values["client_id"], clients.set_index("client_id")["grade"]),
        distributor_grade=_look_up(
            values["distributor_id"], distributors.set_index("distributor_id")["grade"]
        ),
    )


def _graded_by_channel(totals: pd.DataFrame, extreme_share: float, neutral_share: float) -> pd.DataFrame:
    graded = pd.DataFrame({"score": 0.0, "grade": 0}, totals.index)
    for _, rows in totals.groupby("channel", dropna=False):
        value = rows["value"].to_numpy(float)
        scores = score(value, value / rows["premium"].to_numpy(float))
        graded.loc[rows.index, "score"] = scores
        graded.loc[rows.index, "grade"] = grades_by_count(scores, value, extreme_share, neutral_share)
    return graded


def _with_previous(holders: pd.DataFrame, before: pd.DataFrame, key: str) -> pd.DataFrame:
    before = before.set_index(key)
    return holders.assign(
        **{f"previous_{name}": _look_up(holders[key], before[name]) for name in ("grade", "value")}
    )


def _look_up(ids: pd.Series, figures: pd.Series) -> pd.Series:
    return ids.map(figures.to_dict()).astype(float)


def _for_all_lines(context: Context, values: pd.DataFrame, setting: str) -> Any:
    given = {getattr(context.line(line), setting) for line in values["line"].unique()}
    if len(given) > 1:
        raise UsageError(
            f"Grades span lines, but {setting} differs between them. Set it once, in [defaults]."
        )
    return given.pop()
