"""Brings a triangle, however it was laid out, to cumulative amounts by origin and valuation date."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa

from lossbook.errors import UsageError
from lossbook.inputs.files.cells import BadValue
from lossbook.inputs.files.columns import arrow_type, convert
from lossbook.inputs.files.loss_runs import sum_by_origin
from lossbook.inputs.files.options import AGE_UNITS, Conventions, TriangleLayout
from lossbook.inputs.model import INPUTS, Kind
from lossbook.methods.periods import Periods, first_day, last_day, month_of

MEASURES = ("paid", "incurred", "claim_count")
_UNIT_NAMES = {months: name for name, months in AGE_UNITS.items()}
_FIELDS = INPUTS["triangles"].fields
_ORIGIN = ["line", "origin"]


def arrange(
    blocks: Iterable[pa.Table], layout: TriangleLayout, conventions: Conventions, notes: list[str]
) -> pa.Table:
    """The cells of the input `triangles`. What was decided on the way is added to `notes`."""
    frames = (block.to_pandas(date_as_object=False) for block in blocks)
    if layout.is_loss_run:
        cells = sum_by_origin(frames, conventions.periods, notes)
    else:
        cells = pd.concat(frames, ignore_index=True)
        if layout.first_origin is not None:
            cells["origin"] = _date_origins(cells["origin"], layout.first_origin, conventions)
        _date_ages(cells, layout, conventions.periods, notes)
        if layout.values:
            cells = _without_filler(cells, layout, notes)
        _accumulate(cells, layout.is_incremental, notes)
    fields = [field for field in _FIELDS if field in cells]
    return pa.table({field: pa.array(cells[field]).cast(arrow_type(_FIELDS[field])) for field in fields})


def _date_origins(numbers: pd.Series, first_origin: str, conventions: Conventions) -> pd.Series:
    try:
        first = convert(pa.array([first_origin]), Kind.FIRST_DAY, conventions)[0].as_py()
    except BadValue as error:
        raise UsageError(f"--first-origin {first_origin!r} {error}") from None
    if first is None or not numbers.dropna().between(0, 999).all():
        raise UsageError(
            "--first-origin takes a date, and is for origins numbered from 0 or 1. Leave it out."
        )
    known = numbers.dropna().astype(int)
    months = month_of(first) + (known - min(known.min(), 1)) * conventions.periods.months
    return pd.Series(first_day(months), known.index)


def _date_ages(cells: pd.DataFrame, layout: TriangleLayout, periods: Periods, notes: list[str]) -> None:
    """Give `valued_on` to each cell that has only an age, so that no later setting can change its meaning."""
    if "valued_on" not in cells:
        cells["valued_on"] = pd.Series(pd.NaT, cells.index, "datetime64[ms]")
    if "dev" not in cells:
        return
    aged = cells[cells["valued_on"].isna() & cells["dev"].notna() & cells["origin"].notna()]
    cells.pop("dev")
    if aged.empty:
        return
    aged = aged.assign(dev=aged["dev"].astype(int), start=month_of(aged["origin"]))
    ages = np.unique(aged["dev"])
    if ages[-1] >= 1800:
        raise UsageError(
            f"the age {ages[-1]} looks like a year. Map that column to valued_on, and add --map dev="
        )
    unit = layout.age_months or _age_unit(aged, ages, periods.months)
    first_age = _first_age(aged) if layout.first_age is None else layout.first_age
    # Counted from 0, an age is the time to the start of the period in which the cell is valued.
    step = max(int(np.gcd.reduce(ages)), 1) if unit == 1 else 1
    months = (aged["dev"] + (1 - first_age) * step) * unit
    cells.loc[aged.index, "valued_on"] = last_day(aged["start"] + months - 1)
    notes.append(
        f"Read the ages in {_UNIT_NAMES[unit]}: "
        f"age {ages[0]} is {months.min()} months from the origin's start."
    )


def _age_unit(cells: pd.DataFrame, ages: np.ndarray, grain: int) -> int:
    """Months if the ages go in threes or twelves, else the calendar's grain if the shape allows."""
    if len(ages) > 1 and not (np.diff(ages) % 3).any() and (ages[0] % 3 == 0 or np.diff(ages).min() >= 12):
        return 1
    latest = cells.groupby(["line", "start"], dropna=False)["dev"].max().reset_index()
    # In the right unit, the latest cells of a line's origins are all valued on one date.
    aligned = [
        unit
        for unit in _UNIT_NAMES
        if (latest["start"] + latest["dev"] * unit).groupby(latest["line"]).nunique().eq(1).all()
    ]
    starts = np.unique(latest["start"])
    if aligned == [grain]:
        return grain
    is_other_shape = len(starts) > 2 and len(aligned) == 1
    is_other_spacing = len(starts) > 1 and np.gcd.reduce([12, *np.diff(starts)]) > grain
    if is_other_shape or is_other_spacing or (len(ages) == 1 and ages[0] > 0 and ages[0] % 12 == 0):
        raise UsageError(
            f"its ages, {ages[0]} to {ages[-1]}, may not be in {_UNIT_NAMES[grain]} as calendar.grain is. "
            f"Give their unit: --ages {', '.join(AGE_UNITS)}."
        )
    return grain


def _first_age(cells: pd.DataFrame) -> int:
    youngest = cells.groupby(_ORIGIN, dropna=False)["dev"].min()
    if not youngest.eq(0).any():
        return 1
    if youngest.eq(1).sum() >= youngest.eq(0).sum():
        raise UsageError(
            "some origins start at age 0 and others at age 1. "
            "Give the age of the origin period: --first-age 0 or --first-age 1."
        )
    return 0


def _without_filler(cells: pd.DataFrame, layout: TriangleLayout, notes: list[str]) -> pd.DataFrame:
    """Spreadsheets show 0 in the cells outside a triangle: before an origin, and after the last diagonal."""
    is_zero = cells[layout.values] == 0
    is_filler = is_zero & (cells["valued_on"] < cells["origin"])
    if not layout.is_incremental:
        lines, origins = cells["line"], [cells["line"], cells["origin"]]
        is_later = cells["valued_on"] > cells["valued_on"].mask(is_zero).groupby(lines).transform("max")
        # One origin's amount may fall to nothing, but not those of several for good and on one date.
        falls = is_later & (~is_zero).groupby(origins).transform("any")
        is_filler |= is_later & (cells["origin"].where(falls).groupby(lines).transform("nunique") > 1)
    if is_filler.any():
        notes.append(f"Left out {is_filler.sum():,} zeros before an origin or after the last diagonal.")
    return cells[~is_filler].copy()


def _accumulate(cells: pd.DataFrame, is_incremental: bool | None, notes: list[str]) -> None:
    measures = [measure for measure in MEASURES if measure in cells]
    ordered = cells.dropna(subset=[*_ORIGIN, "valued_on"]).sort_values("valued_on", kind="stable")
    if not is_incremental:
        if is_incremental is None:
            for measure in measures:
                _check_cumulative(ordered, measure)
        notes.append("Read the amounts as cumulative.")
        return
    for measure in measures:
        known = ordered.dropna(subset=measure)
        _check_no_gap(known, measure)
        # Rounded, so that a running sum is the number that a cumulative file would hold.
        cells.loc[known.index, measure] = known.groupby(_ORIGIN)[measure].cumsum().round(8)
    notes.append("Read the amounts as incremental, and accumulated them.")


def _check_cumulative(cells: pd.DataFrame, measure: str) -> None:
    """Cumulative amounts seldom fall by a tenth from one age to the next; increments often do."""
    cells = cells.drop_duplicates([*_ORIGIN, "valued_on"])
    before = cells.groupby(_ORIGIN)[measure].shift()
    is_step = (before > 0) & cells[measure].notna()
    falls = int((is_step & (cells[measure] < 0.9 * before)).sum())
    if falls > 1 and falls > is_step.sum() / 4:
        raise UsageError(
            f"{measure} falls by over a tenth in {falls} of its {is_step.sum()} steps from one age "
            "to the next, as increments would. Add --incremental, or --cumulative if it is so."
        )


def _check_no_gap(cells: pd.DataFrame, measure: str) -> None:
    """A missing increment could be nil or unknown, and every later amount of its origin depends on which."""
    if cells.empty:
        return
    cells = cells.assign(age=month_of(cells["valued_on"]) - month_of(cells["origin"]) + 1)
    elapsed = cells.groupby(_ORIGIN)["age"].diff()
    # The step to the latest date may be a part year, so the earlier ones set the rhythm where there are any.
    earlier = elapsed[(elapsed > 0) & (cells["valued_on"] < cells["valued_on"].max())]
    elapsed = elapsed.fillna(cells["age"])
    step = earlier.min() if len(earlier) else elapsed[elapsed > 0].min()
    if not (gaps := cells[elapsed > min(step, 12)]).empty:
        gap = gaps.iloc[0]
        raise UsageError(
            f"origin {gap['origin']:%Y-%m-%d} of {gap['line']} lacks an increment of {measure} "
            f"before the age of {gap['age']} months. Write 0 where nothing moved, or give cumulative amounts."
        )
