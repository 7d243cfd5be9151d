"""Small triangles, in and out of a project."""

import numpy as np
import pandas as pd


def triangle(*rows):
    width = max(map(len, rows))
    return np.array([[*row, *[np.nan] * (width - len(row))] for row in rows], dtype=float)


def upper(squares):
    size = squares.shape[-1]
    return np.where(np.add.outer(np.arange(size), np.arange(size)) < size, squares, np.nan)


def store_payments(insurer, lines):
    """One claim an origin year, with a payment in each year in which its cumulative amount moves."""
    claims, movements = [], []
    for line, origins in lines.items():
        for year, amounts in origins.items():
            claims.append((f"{line}{year}", line, f"{year}-02-01", f"{year}-02-01"))
            changes = enumerate(np.diff(amounts, prepend=0))
            movements += [(f"{line}{year}", f"{year + lag}-06-30", paid) for lag, paid in changes if paid]
    insurer.store("claims", pd.DataFrame(claims, columns=["claim_id", "line", "occurred_on", "reported_on"]))
    insurer.store("claim_movements", pd.DataFrame(movements, columns=["claim_id", "booked_on", "paid"]))


def cells_of(triangles, line, basis="paid", money="nominal"):
    """The observed cells of a published triangle."""
    rows = triangles.query("line == @line and basis == @basis and money == @money")
    observed = rows[~rows["is_projected"]]
    return observed.pivot(index="origin", columns="age_months", values="amount").to_numpy(copy=True)


def remarks(decisions, line, subject):
    return " ".join(decisions.query("line == @line and subject == @subject")["reason"].dropna())
