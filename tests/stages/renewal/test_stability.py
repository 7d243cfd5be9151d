"""The table of stability, against the moves that Thuillier (2021) prints for 2018 to 2019."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from lossbook.settings.project import Settings
from lossbook.stages.renewal.movements import stability
from lossbook.stages.stage import Context

# Contracts in a thousand that moved by 0, 1, 2... classes, and the printed per cent within 0, 1 and 2.
MIGRATIONS = {
    "STD1": ([295, 522, 110, 37, 18, 9, 4, 2, 2, 1], [30, 82, 93]),
    "STD3": ([320, 470, 142, 40, 15, 7, 4, 1], [32, 79, 93]),
    "MIE": ([478, 384, 77, 27, 16, 9, 5, 1, 2], [48, 86, 94]),
}
# Percentiles 5, 10, ... 95 of the change in value per premium, in thousandths.
PERCENTILES = {
    "STD1": [-741, -298, -74, 40, 108, 164, 206, 235, 257, 278, 299, 322, 348, 380, 418, 462, 535, 665, 962],
    "MIE": [-1294, -833, -633, -493, -392, -316, -266, -216, -175, -130, -90, -56, -21, 17, 48, 91, 132, 222,
            393],
}  # fmt: skip


def summary(**columns):
    context = Context("renewal", date(2019, 12, 31), Settings(), {})
    moves = pd.DataFrame({"line": "building", "product": "any", "segment": "one"} | columns)
    return stability(context, moves).iloc[0], " ".join(each.reason for each in context.decisions)


@pytest.mark.parametrize("segment", MIGRATIONS)
def test_shares_within_a_class_are_the_printed_ones_and_under_80_per_cent_draws_a_warning(segment):
    counts, printed = MIGRATIONS[segment]
    steps = np.repeat(range(len(counts)), counts)

    row, said = summary(class_change=steps * np.resize([1, -1], len(steps)), unit_value_change=0.0)

    shares = row[["same_class_share", "within_one_class_share", "within_two_classes_share"]]
    assert (100 * shares).tolist() == pytest.approx(printed, abs=0.65)
    assert ("within one value class" in said) == (segment == "STD3")


@pytest.mark.parametrize(("segment", "printed"), [("STD1", 0.6), ("MIE", 0.7)])
def test_the_share_of_small_changes_is_the_printed_one_and_a_shifted_median_draws_a_warning(segment, printed):
    levels = np.linspace(0, 1, 2001)
    changes = np.interp(levels, np.linspace(0.05, 0.95, 19), PERCENTILES[segment], -5000, 5000) / 1000

    row, said = summary(class_change=0, unit_value_change=changes)

    assert row["small_change_share"] == pytest.approx(printed, abs=0.05)  # printed to the nearest ten points
    assert ("moved by +0.28" in said) == (segment == "STD1")
