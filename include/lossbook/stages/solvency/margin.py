"""The risk margin: the cost of the capital that the existing business needs until it has run off."""

import numpy as np
import pandas as pd

from lossbook.methods.solvency import standard_formula
from lossbook.stages.solvency.book import Book, listed
from lossbook.stages.solvency.capital import Charges, known
from lossbook.stages.solvency.figures import PERILS
from lossbook.stages.solvency.flows import Flows
from lossbook.stages.solvency.underwriting import Underwriting


def risk_margin(
    book: Book, flows: Flows, underwriting: Underwriting, charges: Charges
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each line's row of `technical_provisions`, and the rows of `risk_margin_years`.

    The first year bears every underwriting risk of the contracts in force. Later years bear reserve risk,
    default and operational risk, which shrink with the net best estimate (Article 58).
    """
    amounts, volumes = known(charges), underwriting.volumes
    has_health = any(line.reported and not line.segment for line in book.lines)
    lasting = {"reinsurers": amounts["reinsurers"], "health": amounts["health"] if has_health else 0.0}
    remaining = _remaining(book, flows)

    def requirement(more: dict[str, float], gross_estimate: float) -> float:
        basic = standard_formula.aggregate(lasting | more)["basic"]
        return basic + standard_formula.operational_risk(book.rules, basic, gross_estimate)

    unexpired = volumes["existing"].sum()
    in_force = unexpired / max(volumes["next"].sum(), unexpired) if unexpired > 0 else 0.0
    premiums, reserves = (underwriting.by_segment(volumes[name]) for name in ("existing", "reserve"))
    existing = underwriting.risk(premiums, reserves)
    first_year = {name: in_force * amounts[name] for name in PERILS}
    first_year |= {"premium_reserve": existing.capital, "lapse": amounts["lapse"]}
    as_reserves = underwriting.risk(0.0, underwriting.by_segment(remaining[0]))
    estimates, total = underwriting.estimates, remaining.sum().to_numpy()
    outgo = estimates["benefits"].sum() + estimates["expenses"].sum()
    later = requirement({"premium_reserve": as_reserves.capital}, outgo)
    requirements = later * total / total[0] if total[0] > 0 else np.zeros(len(total))
    requirements[0] = requirement(first_year, estimates["gross"].sum())
    costs = standard_formula.margin_costs(book.rules, requirements, book.curve)

    # Each year's cost is shared in proportion to the lines' net best estimates at its start.
    shares = (remaining / remaining.sum().where(total > 0)).fillna(1 / len(remaining))
    # Catastrophe risk is shared with new business, which must then be known.
    is_shared = in_force > 0 and amounts["catastrophe"] > 0
    unknown = [line.name for line in underwriting.lines if is_shared and np.isnan(line.next_earned)]
    lacks = listed(
        [
            *book.unclassified,
            *estimates["lacks"].dropna(),
            *(f"the earned premium of {name}" for name in unknown),
            charges["catastrophe"].lacks if in_force > 0 else None,
            charges["health"].lacks if has_health else None,
        ]
    )
    if lacks:
        book.context.remark("warning", None, "risk_margin", f"The risk margin is partial. It lacks: {lacks}.")
    margins = shares @ costs
    rows = pd.DataFrame(
        {"gross": margins, "net_provision": margins, "provision": "risk_margin", "lacks": lacks}
    )
    years = pd.DataFrame(
        {"future_year": np.arange(len(costs)) + 1, "requirement": requirements, "amount": costs}
    )
    return rows.rename_axis("line").reset_index(), years


def _remaining(book: Book, flows: Flows) -> pd.DataFrame:
    """The net value of each line's claims and expenses still to be paid, today and at each anniversary."""
    rows, names = flows.rows, pd.Index([line.name for line in book.lines])
    outgo = (rows["benefits"] + rows["expenses"] - rows["recoverables"] - rows["default"]) * rows["discount"]
    years = np.floor(rows["years_ahead"].to_numpy()).astype(int)
    by_year = np.zeros((len(names), years.max(initial=0) + 1))
    np.add.at(by_year, (names.get_indexer(rows["line"]), years), outgo.to_numpy())
    remaining = by_year[:, ::-1].cumsum(axis=1)[:, ::-1] / book.curve.discount(np.arange(by_year.shape[1]))
    return pd.DataFrame(np.maximum(remaining, 0), names)
