"""The tree of capital requirements, each with what it lacks."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lossbook.errors import UsageError
from lossbook.methods.solvency import standard_formula
from lossbook.methods.solvency.standard_formula import MODULES
from lossbook.stages.solvency.book import Book, listed
from lossbook.stages.solvency.figures import ADDITIONS, OTHER_MODULES, OWN_FUNDS, PERILS
from lossbook.stages.solvency.flows import Flows
from lossbook.stages.solvency.reinsurers import default_risk
from lossbook.stages.solvency.scenarios import Scenario
from lossbook.stages.solvency.underwriting import Underwriting
from lossbook.stages.stage import Tables

PARTS = {
    **{module: parts for module, (parts, _) in MODULES.items()},
    "basic": (*MODULES["basic"][0], "intangibles"),
    "scr": ("basic", "operational", "adjustment", "add_on"),
    "mcr": ("linear_mcr", "absolute_floor"),
}
# Motor, marine, aviation and general liability, credit and suretyship: the Directive's classes 10 to 15.
_LIABILITY_LINES = {4, 6, 8, 9}


@dataclass(frozen=True)
class Charge:
    amount: float  # NaN if it is missing; what it lacks counts as nil
    lacks: str | None = None
    method: str = "computed"

    @property
    def complete(self) -> float:
        return np.nan if self.lacks else self.amount


Charges = dict[str, Charge]


def known(charges: Charges) -> dict[str, float]:
    return {name: float(np.nan_to_num(charge.amount)) for name, charge in charges.items()}


def solvency_capital(
    book: Book, flows: Flows, underwriting: Underwriting, scenarios: dict[str, Scenario]
) -> tuple[Charges, Tables]:
    estimates = underwriting.estimates
    gaps = listed([*book.unclassified, *estimates["lacks"].dropna()])
    charges = {name: _peril(book, name, scenarios) for name in PERILS}
    charges |= {name: _supplied(book, name) for name in OTHER_MODULES}
    charges |= {name: _supplied(book, name, Charge(0.0, None, "not_applicable")) for name in ADDITIONS}
    by_segment = [*book.unclassified, *underwriting.segments["lacks"].dropna()]
    charges["premium_reserve"] = Charge(underwriting.capital(), listed(by_segment))
    unexpired = [flows.premium_gaps.get(line.name) for line in underwriting.lines]
    charges["lapse"] = Charge(underwriting.lapse(), listed([*book.unclassified, *unexpired]))
    reinsurers, tables = default_risk(book, flows.owed, *_reliefs(charges, underwriting, scenarios))
    charges["reinsurers"] = Charge(reinsurers, charges["premium_reserve"].lacks if tables else None)

    amounts = standard_formula.aggregate(known(charges))
    for module in MODULES:
        charges[module] = Charge(amounts[module], listed(charges[part].lacks for part in PARTS[module]))
    charges["operational"] = _operational(book, charges["basic"], estimates["gross"].sum(), gaps)
    total = sum(charges[part].amount for part in PARTS["scr"])
    charges["scr"] = Charge(total, listed([charges["operational"].lacks, _curve_gap(book)]))
    _refuse_excess_adjustment(charges)
    charges |= _minimum(book, estimates, charges["scr"], gaps)
    return charges | {name: _supplied(book, name) for name in OWN_FUNDS}, tables


def _operational(book: Book, basic: Charge, best_estimate: float, gaps: str | None) -> Charge:
    earned = before = 0.0
    unknown = []
    for line in book.lines:
        if np.isnan(line.earned):
            unknown.append(f"the earned premium of {line.name}")
            continue
        earned += line.earned
        before += line.earned if np.isnan(line.earned_before) else line.earned_before
        if line.earned > 0 and np.isnan(line.earned_before):
            reason = "Only last year's premium is known, so operational risk takes it not to have grown."
            book.context.remark("placeholder", line.name, "earlier_premium", reason)
        elif line.earned > 0 and line.earned_before == 0:
            reason = (
                "No premium was earned until a year ago, so operational risk counts all of last "
                "year's as growth. Unless the line is new, load two years of `premiums`."
            )
            book.context.remark("warning", line.name, "earlier_premium", reason)
    amount = standard_formula.operational_risk(book.rules, basic.amount, best_estimate, earned, before)
    return Charge(amount, listed([basic.lacks, gaps, *unknown]))


def _refuse_excess_adjustment(charges: Charges) -> None:
    """No more of a loss can be absorbed than the loss itself, which a partial SCR understates."""
    loss = charges["basic"].amount + charges["operational"].amount
    absorbed = -charges["adjustment"].amount
    if absorbed > loss and not charges["scr"].lacks:
        raise UsageError(
            f"In `solvency_figures`, the adjustment absorbs {absorbed:,.0f} of a loss of only {loss:,.0f}, "
            "the basic SCR and operational risk. Check its unit and date, and load the file again."
        )


def _curve_gap(book: Book) -> str | None:
    return None if book.is_discounted else "a yield curve"


def _supplied(book: Book, item: str, otherwise: Charge | None = None) -> Charge:
    amount = book.figures.get(item)
    if np.isnan(amount):
        return otherwise or Charge(np.nan, item, "missing")
    return Charge(amount, None, "supplied")


def _peril(book: Book, name: str, scenarios: dict[str, Scenario]) -> Charge:
    if name in scenarios:
        return Charge(scenarios[name].net)
    if any(line.settings.solvency_line in PERILS[name] for line in book.lines):
        return _supplied(book, name)
    return _supplied(book, name, Charge(0.0, listed(book.unclassified), "not_applicable"))


def _reliefs(
    charges: Charges, underwriting: Underwriting, scenarios: dict[str, Scenario]
) -> tuple[float, dict[str | None, float]]:
    """What reinsurance takes off non-life capital: in all, and off each of its parts alone."""
    net = known(charges)
    gross = net | {name: scenario.gross for name, scenario in scenarios.items()}
    gross |= {
        "premium_reserve": underwriting.capital(is_gross=True),
        "lapse": underwriting.lapse(is_gross=True),
    }
    alone: dict[str | None, float] = {None: gross["premium_reserve"] - net["premium_reserve"]}
    alone |= {scenario.scope: scenario.gross - scenario.net for scenario in scenarios.values()}
    before, after = (standard_formula.aggregate(each)["non_life"] for each in (gross, net))
    return before - after, alone


def minimum_volumes(book: Book, estimates: pd.DataFrame) -> dict[int, tuple[float, float]]:
    """Each reported line's net best estimate and net written premium; NaN where incomplete."""
    net = estimates["net_provision"].where(estimates["lacks"].isna()).groupby("line").sum(skipna=False)
    return {
        reported: (
            sum(net[line.name] for line in lines),
            sum(line.net_written for line in lines),
        )
        for reported, lines in book.by_reported_line().items()
    }


def _minimum(book: Book, estimates: pd.DataFrame, scr: Charge, gaps: str | None) -> Charges:
    volumes = {line: tuple(np.nan_to_num(pair)) for line, pair in minimum_volumes(book, estimates).items()}
    unknown = [f"the written premium of {line.name}" for line in book.lines if np.isnan(line.written)]
    linear = Charge(standard_formula.linear_minimum(book.rules, volumes), listed([gaps, *unknown]))

    direct = {line.settings.solvency_line for line in book.lines} & set(range(1, 13))
    automatic = "liability_insurer" if direct & _LIABILITY_LINES else "insurer" if direct else "reinsurer"
    rule = "a reinsurer if no line is direct; a liability insurer with line 4, 6, 8 or 9"
    in_euros = book.rules.absolute_floor[book.context.choose(None, "undertaking", automatic, rule)]
    amount = in_euros * book.figures.get("euro_rate")
    floor = Charge(amount, "euro_rate", "missing") if np.isnan(amount) else Charge(amount)
    combined = standard_formula.combined_minimum(book.rules, linear.amount, scr.amount)
    minimum = Charge(float(np.fmax(combined, amount)), listed([scr.lacks, linear.lacks, floor.lacks]))
    return {"linear_mcr": linear, "absolute_floor": floor, "mcr": minimum}


def capital_rows(book: Book, charges: Charges) -> pd.DataFrame:
    """The rows of `solvency_capital`, with a remark on a total that is partial."""

    def named(component: str | None) -> str | None:
        is_partial = component in ("scr", "mcr") and charges[str(component)].lacks
        return f"partial_{component}" if is_partial else component

    if lacks := charges["mcr"].lacks:
        totals = "SCR and the MCR" if charges["scr"].lacks else "MCR"
        book.context.remark(
            "warning", None, "solvency_capital", f"For the {totals}, the close lacks: {lacks}."
        )
    rows = [
        (
            named(component),
            named(parent),
            charges[component].amount,
            charges[component].method,
            charges[component].lacks,
        )
        for root in ("scr", "mcr", *OWN_FUNDS)
        for component, parent in _from_the_top(root, None)
    ]
    table = pd.DataFrame(rows, columns=["component", "parent", "requirement", "method", "lacks"])
    return table.assign(position=table.index + 1, rules=book.rules.name)


def _from_the_top(component: str, parent: str | None) -> Iterator[tuple[str, str | None]]:
    yield component, parent
    for part in PARTS.get(component, ()):
        yield from _from_the_top(part, component)
