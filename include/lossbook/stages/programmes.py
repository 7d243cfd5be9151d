"""The reinsurance programme of a line or catastrophe scope, as known at the valuation date.

A stage lists `PROGRAMME_FRAMES` in its `reads`. With no treaty, the programme is empty and cedes nothing.
"""

import math
import re
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import pandas as pd

from lossbook.errors import UsageError
from lossbook.methods.treaties.terms import BadTerms, Cover, Programme
from lossbook.stages.stage import Context

PROGRAMME_FRAMES = ("treaty_terms", "subject_premiums")
CATASTROPHE_SCOPES = ("windstorm", "cargo")  # what a treaty may name in place of a line

_SYNONYMS = {
    **dict.fromkeys(("xl", "xs", "xol"), "excess_of_loss"),
    "qs": "quota_share",
    "sl": "stop_loss",
    "victim": "claim",
    "occurrence": "event",
}

Row = dict[str, Any]  # a treaty's fields, without the empty ones


@dataclass(frozen=True)
class IndexClause:
    index_name: str
    base_date: date
    trigger: float


@dataclass(frozen=True)
class TreatyYear:
    programme: Programme
    index_clause: IndexClause | None
    contracts: tuple[str, ...]  # with facultative cover; a contract's position is its `risk` label
    deposits: dict[str, float]  # the deposit premium of the placed share, by cover that has one


def programme_of(context: Context, line: str, day: date | None = None, growth: float = 1.0) -> TreatyYear:
    """The covers in force on a day, such as the first of a past origin. By default, those of next year.

    Next year starts the day after the valuation date. If its treaties are not signed yet, those that have
    just expired are taken as renewed on the same terms, and the run says so. `growth` multiplies the earned
    premium that rates and ratios apply to, for a caller that projects the claims to next year's volume.
    """
    if len(faults := context.frames["treaty_terms"]["fault"].dropna()):
        fault = faults.iloc[0].split(": ", 1)[1]
        raise UsageError(f"A row of `treaties` cannot be used: {fault}. Correct it and load the file again.")
    rows = _next_year(context, line) if day is None else _in_force(context, line, day)
    contracts = tuple(sorted({row["contract_id"] for row in rows if "contract_id" in row}))
    try:
        covers = [_cover(row, _premium_base(context, row, growth), contracts) for row in rows]
        programme = Programme(tuple(covers), context.line(line).treaty_erosion)
        clause = _index_clause(rows)
    except BadTerms as error:
        raise UsageError(f"The treaties of {line!r} from {rows[0]['origin']:%Y-%m-%d}, {error}.") from error
    deposits = {
        row["layer"]: row["deposit_premium"] * row.get("placed_share", 1.0)
        for row in rows
        if "deposit_premium" in row
    }
    return TreatyYear(programme, clause, contracts, deposits)


def _next_year(context: Context, line: str) -> list[Row]:
    first_day = pd.Timestamp(context.valuation_date + timedelta(days=1))
    signed, expiring = _in_force(context, line, first_day), _in_force(context, line, context.valuation_date)
    if expiring and not signed:
        reason = "Next year's treaties are not known yet, so the expiring ones are taken as renewed."
        context.remark("fallback", line, "treaties", reason)
        # A renewal starts a year of its own, which moves the base of an index clause.
        return [row | {"origin": first_day} for row in expiring]
    ended = {row["layer"] for row in expiring} - {row["layer"] for row in signed}
    if ended and all(row["start_date"] < first_day for row in signed):
        reason = (
            f"Next year's programme goes without {', '.join(sorted(ended))}, as other treaties run on and "
            "none is new. If there is a renewal, add it to `treaties`."
        )
        context.remark("warning", line, "treaties", reason)
    return signed


def _in_force(context: Context, line: str, day: date) -> list[Row]:
    terms, moment = context.frames["treaty_terms"], pd.Timestamp(day)
    rows = terms[(terms["line"] == line) & (terms["origin"] <= moment) & (terms["last_day"] >= moment)]
    return [
        {name: value for name, value in zip(rows.columns, row, strict=True) if pd.notna(value)}
        for row in rows.to_numpy(dtype=object)
    ]


def _premium_base(context: Context, row: Row, growth: float) -> float | None:
    """The treaty's own figure, else what the line earned in its year, else in the latest year before it."""
    if "premium_base" in row:
        return row["premium_base"]
    earned = context.frames["subject_premiums"]
    earned = earned[(earned["line"] == row["line"]) & (earned["origin"] <= row["origin"])]
    return growth * float(earned["premium"].iloc[-1]) if len(earned) else None


def _cover(row: Row, base: float | None, contracts: tuple[str, ...]) -> Cover:
    form = _word(row, "form", "excess_of_loss")
    if form == "quota_share" and "placed_share" not in row:
        raise BadTerms(f"{row['layer']}: a quota share needs its cession; give it as placed_share")
    if form != "quota_share" and not {"retention", "retention_ratio"} & row.keys():
        raise BadTerms(f"{row['layer']}: the retention is empty; give it, even if it is 0")
    if form != "stop_loss" and {"retention_ratio", "limit_ratio"} & row.keys():
        raise BadTerms(f"{row['layer']}: only a stop loss has its bounds as loss ratios; give amounts")
    if ("maximum_rate" in row) != ("sliding_loading" in row):
        raise BadTerms(f"{row['layer']}: a sliding rate needs both sliding_loading and maximum_rate")
    if "index_name" not in row and {"index_trigger", "index_base_date"} & row.keys():
        raise BadTerms(f"{row['layer']}: the index clause names no index; give index_name")
    # A quota share takes the premium as it takes the claims, unless the treaty says otherwise.
    pro_rata = (base or 0.0) if form == "quota_share" and not {"premium", "contract_id"} & row.keys() else 0.0
    rated = _of_base(row, "premium_rate", base, pro_rata)
    minimum: float = row["premium"] if "premium" in row else row.get("deposit_premium", 0.0)
    return Cover(
        name=row["layer"],
        form=form,
        retention=_amount(row, "retention", "retention_ratio", base, 0.0),
        limit=_amount(row, "layer_limit", "limit_ratio", base, math.inf),
        inuring_order=int(row.get("inuring_order", 1)),
        unit=_word(row, "unit", "event" if row["line"] in CATASTROPHE_SCOPES else "claim"),
        placed_share=row.get("placed_share", 1.0),
        annual_deductible=_amount(row, "annual_deductible", "annual_deductible_ratio", base, 0.0),
        annual_limit=row.get("annual_limit", math.inf),
        annual_group=row.get("annual_group"),
        reinstatements=int(row["reinstatements"]) if "reinstatements" in row else None,
        reinstatement_rates=_reinstatement_rates(row),
        is_pro_rata_temporis=_is_second(row, "reinstatement_basis", "amount", "time"),
        premium=max(minimum, rated),
        sliding_loading=row.get("sliding_loading", 0.0),
        maximum_premium=_of_base(row, "maximum_rate", base, math.inf),
        commission=row.get("commission", 0.0),
        is_indexed="index_name" in row,
        are_annual_terms_indexed=_is_second(row, "index_applies_to", "bounds", "all"),
        risk=contracts.index(row["contract_id"]) if "contract_id" in row else None,
    )


def _word(row: Row, field: str, default: str) -> Any:
    word = re.sub(r"[\s-]+", "_", row.get(field, default).strip().lower()).removeprefix("per_")
    return _SYNONYMS.get(word, word)


def _is_second(row: Row, field: str, first: str, second: str) -> bool:
    word = _word(row, field, first)
    if word not in (first, second):
        raise BadTerms(f"{row['layer']}: {field} {row[field]!r} is not supported; give {first} or {second}")
    return word == second


def _amount(row: Row, field: str, ratio: str, base: float | None, default: float) -> float:
    if field in row and ratio in row:
        raise BadTerms(f"{row['layer']}: it has both {field} and {ratio}; keep one")
    return _of_base(row, ratio, base, row.get(field, default))


def _of_base(row: Row, ratio: str, base: float | None, default: float) -> float:
    if ratio not in row:
        return default
    if base is None:
        raise BadTerms(f"{row['layer']}: {ratio} needs a premium to apply to; give premium_base")
    if not 0 <= row[ratio] <= (1 if ratio == "premium_rate" else 10):
        raise BadTerms(f"{row['layer']}: {ratio} is {row[ratio]:g}; write it as a fraction, 0.05 for 5%")
    return row[ratio] * base


def _reinstatement_rates(row: Row) -> tuple[float, ...]:
    text = row.get("reinstatement_rates", "0")
    parts = [re.fullmatch(r"\s*(\d*\.?\d+)\s*(%?)\s*", part) for part in text.split(";")]
    rates = tuple(float(part[1]) / (100 if part[2] else 1) for part in parts if part)
    if len(rates) < len(parts) or max(rates) > 5:
        raise BadTerms(f"{row['layer']}: the reinstatement rates {text!r} cannot be read; write 100%; 50%")
    return rates


def _index_clause(rows: list[Row]) -> IndexClause | None:
    clauses = {
        IndexClause(
            row["index_name"],
            row.get("index_base_date", row["origin"] - timedelta(days=1)).date(),
            row.get("index_trigger", 0.0),
        )
        for row in rows
        if "index_name" in row
    }
    if len(clauses) > 1:
        raise BadTerms("index clauses: layers with different indices, bases or triggers are not supported")
    if any(not 0 <= clause.trigger < 1 for clause in clauses):
        raise BadTerms("index clause: write the trigger as a fraction, 0.1 for 10%")
    return next(iter(clauses), None)
