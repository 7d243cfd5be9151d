"""Closing many independent malpractice books at once, to hold their published cessions against the truth."""

from unittest import mock

import pandas as pd

from lossbook.sample import malpractice
from lossbook.stages import net_reserves

SETTINGS = """
[premium_risk]
simulations = 2_000
[defaults]
inflation = 0.045
threshold = 120_000
large_claim_cap = 15_000_000
cession_simulations = {simulations}
cession_precision = 0.05
reserve_simulations = 0
backtest_years = 0
"""


def load_books(insurer, count, simulations, settings=""):
    """Each book is a line. Returns the true ceded ultimates by line and year."""
    books = {f"book{n}": malpractice.simulate(1.0, 1, f"book{n}", ordinary=0.05) for n in range(count)}
    insurer.configure(SETTINGS.format(simulations=simulations) + settings)
    for name, rows in malpractice.market().items():
        insurer.store(name, rows)
    for name in books["book0"].inputs:
        insurer.store(name, pd.concat([book.inputs[name] for book in books.values()], ignore_index=True))
    return pd.concat({line: book.true_ceded for line, book in books.items()}, names=["line", "year"])


def close_and_watch(insurer, *arguments):
    """Close, and return what the stage was given, so that a test can rerun it alone."""
    with mock.patch.object(net_reserves, "book_of", wraps=net_reserves.book_of) as book_of:
        insurer.close(*arguments)
    return book_of.call_args.args[0]


def against_truth(insurer, truth):
    """The ceded ultimates and their totals at the end of 2025, with the columns `true` and `is_covered`."""
    years = insurer.table("ceded_ultimates", "2025-12-31")
    years["year"] = pd.to_datetime(years["origin"]).dt.year
    years = years.join(truth.rename("true"), on=["line", "year"])
    totals = insurer.table("ceded_totals", "2025-12-31")
    totals = totals.join(years.groupby(["line", "method"])["true"].sum(), on=["line", "method"])
    # The truth is worked out from the unrounded index, so a settled year ties to a thousandth.
    return tuple(
        rows.assign(is_covered=rows["true"].between(rows["lower"] * 0.999 - 1, rows["upper"] * 1.001 + 1))
        for rows in (years, totals)
    )
