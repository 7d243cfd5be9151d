"""Fit the constants of the calibrated reserve ranges on Schedule P, and test them on companies left out.

    python -m docs.calibrate_ranges ../shared/data/schedule_p_1988_1997.csv.gz

It prints the constants for `methods/reserving/calibrated_range.py` and the table for `methods/ranges.md`.
"""

import sys
from dataclasses import astuple

import numpy as np
import pandas as pd
from scipy import optimize, stats

from lossbook.methods import chain_ladder, mack
from lossbook.methods.reserving import expected_loss
from lossbook.methods.reserving.calibrated_range import Calibration
from lossbook.stages.reserves.estimates import MATURE_SHARE
from lossbook.stages.reserves.ranges import PROBABILITIES

YEARS = 10
FOLDS = 10


def squares_of(rows: pd.DataFrame, column: str) -> np.ndarray:
    """By triangle, origin and age, the years after 1997 included."""
    ordered = rows.sort_values(["line", "group_code", "accident_year", "dev"])
    return ordered[column].to_numpy(float).reshape(-1, YEARS, YEARS)


def known_part(squares: np.ndarray) -> np.ndarray:
    return np.where(np.add.outer(range(YEARS), range(YEARS)) < YEARS, squares, np.nan)


def benktander(rows: pd.DataFrame, latest: np.ndarray, to_ultimate: np.ndarray) -> np.ndarray:
    """Each origin's ultimate on Cape Cod's prior; the chain ladder's where there is no premium."""
    premium = squares_of(rows, "premium_net")[..., 0]
    premium = np.where(premium > 0, premium, np.nan)
    prior = premium * expected_loss.cape_cod_loss_ratios(latest, to_ultimate, premium)
    return expected_loss.ultimate("benktander", latest, to_ultimate, prior)


def outcomes(rows: pd.DataFrame, basis: str) -> pd.DataFrame:
    """The reserve at the last known year, Mack's error, and what the reserve should have been by year ten.

    Kept are the triangles whose known cells are all positive, and whose error is.
    """
    paid = squares_of(rows, "paid")
    # Schedule P's incurred includes the insurer's own IBNR; ours is paid plus case reserves.
    reported = squares_of(rows, "incurred") - squares_of(rows, "bulk_ibnr")
    squares = paid if basis == "paid" else reported
    triangles = known_part(squares)

    links = chain_ladder.links_of(triangles)
    development = mack.estimate_development(links, chain_ladder.volume_weighted_factors(links))
    projection = chain_ladder.project(triangles, development.factors)
    paid_to_date = np.fliplr(paid.swapaxes(1, 2)).trace(axis1=1, axis2=2)
    table = rows[["line", "group_code"]].drop_duplicates().sort_values(["line", "group_code"])
    table["reserve"] = projection.ultimate.sum(axis=1) - paid_to_date
    to_ultimate = chain_ladder.to_ultimate(development.factors)[:, ::-1]
    is_young = to_ultimate > 1 / MATURE_SHARE
    selected = np.where(is_young, benktander(rows, projection.latest, to_ultimate), projection.ultimate)
    table["selected"] = selected.sum(axis=1) - paid_to_date
    table["std_error"] = mack.mack_errors(projection, development).total
    table["actual"] = squares[..., -1].sum(axis=1) - paid_to_date
    return table[~(triangles <= 0).any(axis=(1, 2)) & (table["std_error"] > 0)].reset_index(drop=True)


def fit(sample: pd.DataFrame) -> Calibration:
    """By maximum likelihood."""
    reserve, std_error, actual = sample[["reserve", "std_error", "actual"]].to_numpy().T

    def loss(constants: np.ndarray) -> float:
        law = Calibration(*constants)
        scale = np.where(actual < reserve, *law.scales(reserve, std_error))
        return -stats.t.logpdf(actual, law.degrees_of_freedom, reserve, scale).mean()

    bounds = [(0.1, 10), (0, 0.9), (-2, 2), (1, 50)]
    found = optimize.minimize(loss, [1, 0.2, 0, 5], bounds=bounds, tol=1e-12)
    if not found.success:
        raise RuntimeError(found.message)
    return Calibration(*found.x)


def held_out_quantiles(sample: pd.DataFrame, folds: np.ndarray) -> np.ndarray:
    """Each triangle's quantiles, from constants fitted without its fold."""
    quantiles = np.empty((len(sample), len(PROBABILITIES)))
    for fold in np.unique(folds):
        reserve, std_error = sample.loc[folds == fold, ["reserve", "std_error"]].to_numpy().T
        quantiles[folds == fold] = fit(sample[folds != fold]).quantiles(reserve, std_error, PROBABILITIES)
    return quantiles


def scores(sample: pd.DataFrame, quantiles: np.ndarray) -> dict[str, float]:
    """Coverage, and the pinball loss over the published probabilities: as it is, and in Mack's errors."""
    misses = sample[["actual"]].to_numpy() - quantiles
    above = dict(zip(PROBABILITIES, (misses > 0).mean(axis=0), strict=True))
    pinball = np.maximum(PROBABILITIES * misses, (PROBABILITIES - 1) * misses).mean(axis=1)
    return {
        "in_95": above[0.025] - above[0.975],
        "in_50": above[0.25] - above[0.75],
        "above_995": above[0.995],
        "pinball": pinball.mean(),
        "scaled_pinball": (pinball / sample["std_error"]).mean(),
    }


def compare(sample: pd.DataFrame) -> dict[str, dict[str, float]]:
    reserve, std_error = sample[["reserve", "std_error"]].to_numpy().T
    companies = sample["group_code"].rank(method="dense").to_numpy()
    calibrated = held_out_quantiles(sample, companies % FOLDS)
    shifts = sample["selected"].to_numpy() - reserve
    candidates = {
        "Mack, normal": stats.norm.ppf(PROBABILITIES, reserve[:, None], std_error[:, None]),
        "Mack, lognormal": mack.reserve_quantiles(reserve, std_error, PROBABILITIES),
        "Calibrated, other companies": calibrated,
        "The same, round the selected reserve": calibrated + shifts[:, None],
        "Calibrated, other lines": held_out_quantiles(sample, sample["line"].to_numpy()),
    }
    return {name: scores(sample, quantiles) for name, quantiles in candidates.items()}


def main(path: str) -> None:
    rows = pd.read_csv(path)
    samples = {basis: outcomes(rows, basis) for basis in ("paid", "incurred")}
    for basis, sample in samples.items():
        constants = Calibration(*(float(f"{value:.3g}") for value in astuple(fit(sample))))
        print(f"{basis}, {len(sample)} triangles: {constants}")
    print("\n| Basis | Range | In 95% | In 50% | Above 99.5% | Pinball loss | In Mack's errors |")
    print("|---" * 7 + "|")
    row = "{in_95:.1%} | {in_50:.1%} | {above_995:.1%} | {pinball:,.0f} | {scaled_pinball:.3f}"
    for basis, sample in samples.items():
        for name, figures in compare(sample).items():
            print(f"| {basis} | {name} | {row.format(**figures)} |")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
