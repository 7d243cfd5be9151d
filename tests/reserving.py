"""Small triangles, in and out of a project."""

from functools import cache

import numpy as np
import pandas as pd

from lossbook.methods import chain_ladder, mack

read_once = cache(pd.read_csv)


def triangle(*rows):
    width = max(map(len, rows))
    return np.array([[*row, *[np.nan] * (width - len(row))] for row in rows], dtype=float)


def upper(squares):
    size = squares.shape[-1]
    return np.where(np.add.outer(np.arange(size), np.arange(size)) < size, squares, np.nan)


def mack_fit(cells, last_sigma="mack"):
    links = chain_ladder.links_of(cells)
    development = mack.estimate_development(links, chain_ladder.volume_weighted_factors(links), last_sigma)
    projection = chain_ladder.project(cells, development.factors)
    return development, projection, mack.mack_errors(projection, development)


def mack_squares(seed, count, factors=(2.0, 1.4, 1.2, 1.1, 1.05), sigmas=(8.0, 4.0, 2.0, 1.0, 0.5)):
    """Whole squares drawn from Mack's model."""
    random, size = np.random.default_rng(seed), len(factors) + 1
    squares = np.repeat(random.uniform(8_000, 12_000, (count, size, 1)), size, axis=-1)
    for step, (factor, sigma) in enumerate(zip(factors, sigmas, strict=True)):
        before = squares[..., step]
        squares[..., step + 1] = random.normal(factor * before, sigma * np.sqrt(before))
    return squares


def reference_rows(shared_data, entry):
    """The rows of the triangle that an entry of the reference values was computed on."""
    rows, options = read_once(shared_data / entry["data"]), entry["options"]
    if "group_code" in options:
        rows = rows[(rows["line"] == options["line"]) & (rows["group_code"] == options["group_code"])]
    return rows.rename(columns={"accident_year": "origin", "paid": "cumulative", "premium_net": "premium"})


def reference_triangle(shared_data, entry):
    rows = reference_rows(shared_data, entry)
    return upper(rows.pivot(index="origin", columns="dev", values="cumulative").to_numpy(float))


def supplied(line, cells, last_year=2023, basis="paid", premium=np.nan):
    """An array as rows of the input `triangles`."""
    rows, columns = np.nonzero(~np.isnan(cells))
    years = last_year - len(cells) + 1 + rows
    premiums = np.broadcast_to(premium, len(cells))[rows]
    figures = {"dev": columns + 1, basis: cells[rows, columns], "premium": premiums}
    return pd.DataFrame({"line": line, "origin": [f"{year}-01-01" for year in years], **figures})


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
