"""S.26.02, counterparty default; S.26.05, non-life underwriting; and S.28.01, the MCR."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lossbook.methods.solvency.segments import SEGMENT_NAMES
from lossbook.methods.solvency.standard_formula import combined_minimum
from lossbook.stages.solvency.book import Book
from lossbook.stages.solvency.capital import Charges, minimum_volumes
from lossbook.stages.solvency.templates.cells import LINE_CODES, Cell, Sheet, line_label, whole_sheet
from lossbook.stages.solvency.underwriting import REPLACES

# The template puts non-proportional property before casualty and marine.
_SEGMENT_ROWS = dict(zip((*range(1, 10), 12, 10, 11), range(100, 220, 10), strict=True))
_OWN_COLUMNS = {"premium_sigma": 20, "non_proportional_factor": 40, "reserve_sigma": 50}
_VOLUME_COLUMNS = {"premium_volume": 60, "reserve_volume": 70, "geographic_index": 80, "segment_volume": 90}


def counterparty_default(book: Book, charges: Charges, names: pd.DataFrame | None) -> Iterator[Cell]:
    """The ten names are the largest reinsurers. Banks and other type 1 names may belong among them."""
    columns = {20: "Name", 50: "Loss given default", 60: "Probability of default", 80: "Gross requirement"}
    sheet = Sheet("S.26.02", whole_sheet(book), columns)
    if names is not None:
        largest = names[names["loss_given_default"] > 0].nlargest(10, "loss_given_default")
        for rank, name in enumerate(largest.itertuples(), start=1):
            loss = np.nan if charges["reinsurers"].lacks else name.loss_given_default
            cells = {20: name.single_name, 50: loss, 60: name.default_probability}
            yield from sheet.row(100 + 10 * rank, f"Single name exposure {rank}", cells)
    first, second, total = (charges[name].complete for name in ("type_1", "type_2", "default"))
    yield from sheet.row(100, "Type 1 exposures", {80: first})
    yield from sheet.row(300, "Type 2 exposures", {80: second})
    yield from sheet.row(330, "Diversification", {80: total - first - second})
    yield from sheet.row(400, "Total counterparty default risk", {80: total})


def non_life(
    book: Book, charges: Charges, segments: pd.DataFrame, parameters: pd.DataFrame
) -> Iterator[Cell]:
    columns = {
        20: "Own standard deviation for premium risk",
        30: "Gross or net",
        40: "Own factor for non-proportional reinsurance",
        50: "Own standard deviation for reserve risk",
        60: "Premium volume",
        70: "Reserve volume",
        80: "Geographic diversification",
        90: "Volume",
        100: "Premium and reserve risk",
        150: "Lapse risk",
        160: "Requirement",
    }
    sheet = Sheet("S.26.05", whole_sheet(book), columns)
    selected = parameters[parameters["is_selected"].astype(bool)]
    for segment, code in _SEGMENT_ROWS.items():
        cells: dict[int, float | str] = dict.fromkeys(range(20, 100, 10), np.nan)
        if segment in segments.index and pd.isna(segments.loc[segment, "lacks"]):
            cells |= {column: segments.loc[segment, name] for name, column in _VOLUME_COLUMNS.items()}
        for own in selected[selected["solvency_segment"] == SEGMENT_NAMES[segment]].itertuples():
            cells[_OWN_COLUMNS[REPLACES[own.method]]] = own.credible_value
            if own.method == "premium":
                cells[30] = "USP gross"
        yield from sheet.row(code, SEGMENT_NAMES[segment].replace("_", " ").capitalize(), cells)

    risk, lapse, catastrophe, total = (
        charges[name].complete for name in ("premium_reserve", "lapse", "catastrophe", "non_life")
    )
    volume = np.nan if np.isnan(risk) else segments["segment_volume"].sum()
    yield from sheet.row(220, "Total volume", {90: volume})
    yield from sheet.row(230, "Combined standard deviation", {20: risk / (3 * volume) if volume else np.nan})
    yield from sheet.row(300, "Premium and reserve risk", {100: risk})
    yield from sheet.row(400, "Lapse risk", {150: lapse})
    yield from sheet.row(500, "Catastrophe risk", {160: catastrophe})
    yield from sheet.row(600, "Diversification", {160: total - risk - lapse - catastrophe})
    yield from sheet.row(700, "Total non-life underwriting risk", {160: total})


def minimum(book: Book, charges: Charges, estimates: pd.DataFrame) -> Iterator[Cell]:
    columns = {10: "Linear formula", 20: "Net best estimate", 30: "Net written premiums", 70: "Amount"}
    sheet = Sheet("S.28.01", whole_sheet(book), columns)
    linear, requirement = charges["linear_mcr"].complete, charges["scr"].complete
    yield from sheet.row(10, "Non-life result", {10: linear})
    volumes = minimum_volumes(book, estimates)
    for line, code in LINE_CODES.items():
        provisions, premiums = np.maximum(volumes.get(line, (np.nan, np.nan)), 0)
        yield from sheet.row(code, line_label(line), {20: provisions, 30: premiums})
    floor, cap = book.rules.minimum_corridor
    combined = np.nan if np.isnan(linear + requirement) else combined_minimum(book.rules, linear, requirement)
    for code, label, amount in (
        (300, "Linear MCR", linear),
        (310, "SCR", requirement),
        (320, "MCR cap", cap * requirement),
        (330, "MCR floor", floor * requirement),
        (340, "Combined MCR", combined),
        (350, "Absolute floor", charges["absolute_floor"].complete),
        (400, "Minimum capital requirement", charges["mcr"].complete),
    ):
        yield from sheet.row(code, label, {70: amount})
