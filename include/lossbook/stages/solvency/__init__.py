"""Solvency II: technical provisions, the standard formula, and the reporting templates."""

import pandas as pd

from lossbook.errors import UsageError
from lossbook.methods.solvency.curves import UNDISCOUNTED, Curve
from lossbook.methods.solvency.rules import RULES, Rules, rules_at
from lossbook.settings.solvency import SolvencySettings
from lossbook.stages.programmes import PROGRAMME_FRAMES
from lossbook.stages.solvency import capital, estimates, margin, own_models, provisions
from lossbook.stages.solvency.book import Book, line_names, read_line
from lossbook.stages.solvency.curve import curve_rows
from lossbook.stages.solvency.figures import read_figures
from lossbook.stages.solvency.flows import Flows
from lossbook.stages.solvency.scenarios import scenarios
from lossbook.stages.solvency.templates import capital as capital_templates
from lossbook.stages.solvency.templates import claims as claims_templates
from lossbook.stages.solvency.templates import provisions as provision_templates
from lossbook.stages.solvency.templates.cells import Cell
from lossbook.stages.solvency.underwriting import Underwriting
from lossbook.stages.solvency.year_ends import YearEnds
from lossbook.stages.stage import Context, Stage, Tables


def run(context: Context) -> Tables:
    names = line_names(context)
    if not any(context.line(name).solvency_line for name in names):
        context.remark(
            "skip", None, "inputs", "The stage needs the setting `solvency_line` for at least one line."
        )
        return {}
    rules, figures = _rules(context), read_figures(context, names)
    rates = curve_rows(context, rules)
    curve = Curve(rates["maturity"].to_numpy(), rates["spot_rate"].to_numpy()) if len(rates) else UNDISCOUNTED
    book = Book(context, rules, curve, figures, [read_line(context, figures, name) for name in names])

    flows = Flows(book)
    best_estimates = provisions.best_estimates(book, flows)
    claims = provisions.claims_by_year(book, flows)
    year_ends = YearEnds(book, claims) if book.is_year_end else None
    parameters = estimates.parameters(book, year_ends)
    underwriting = Underwriting(book, best_estimates, parameters)
    charges, default_tables = capital.solvency_capital(book, flows, underwriting, scenarios(book))
    margins, margin_years = margin.risk_margin(book, flows, underwriting, charges)
    technical = pd.concat([best_estimates.reset_index(), margins], ignore_index=True)
    technical["solvency_line"] = technical["line"].map(
        {line.name: line.settings.solvency_line for line in book.lines}
    )
    technical["basis"] = "discounted" if book.is_discounted else "undiscounted"
    segments = underwriting.table()

    cells = [
        *provision_templates.technical_provisions(book, technical),
        *provision_templates.cash_flows(book, flows, best_estimates),
        *(claims_templates.annual_templates(year_ends) if year_ends else ()),
        *capital_templates.counterparty_default(book, charges, default_tables.get("counterparty_exposures")),
        *capital_templates.non_life(book, charges, segments, parameters),
        *capital_templates.minimum(book, charges, best_estimates),
    ]
    tables = {
        "discount_curves": rates,
        "technical_provisions": technical,
        "claims_provisions": claims,
        "risk_margin_years": margin_years,
        "solvency_capital": capital.capital_rows(book, charges),
        "segment_risks": segments,
        "own_parameters": parameters,
        "own_model_comparisons": own_models.comparisons(book, underwriting, charges),
        "solvency_templates": pd.DataFrame(cells, columns=Cell._fields),
    }
    # A programme is read for several purposes, and makes its remark each time.
    context.decisions = list(dict.fromkeys(context.decisions))
    return tables | default_tables


def _rules(context: Context) -> Rules:
    in_force = rules_at(context.valuation_date)
    rules = RULES[context.choose(None, "rules", in_force.name, "the set in force at the valuation date")]
    if rules is not in_force:
        if not context.frames["run_mode"]["is_draft"].all():
            raise UsageError(
                f"`solvency.rules` is {rules.name}, but those of {in_force.name} hold at this date. "
                "Add --draft to see the close under other rules, or remove the setting to publish it."
            )
        context.remark(
            "warning", None, "rules", f"This draft follows the rules of {rules.name}, not its date's."
        )
    elif context.valuation_date < rules.valid_from:
        context.remark(
            "warning", None, "rules", f"The close is older than the earliest rules, of {rules.name}."
        )
    return rules


STAGE = Stage(
    run=run,
    settings=SolvencySettings,
    needs={"reserves": ("selected_reserves",)},
    reads=(
        *PROGRAMME_FRAMES,
        "run_mode",
        "latest_curve",
        "latest_figures",
        "scenario_exposures",
        "zone_factors",
        "premium_volumes",
        "unexpired_premiums",
        "year_end_claims",
        "past_provisions",
        "claim_states",
        "claim_moments",
        "signed_lines",
        "reinsurer_standings",
        "triangle_sources",
        "cost_levels",
        "reserve_totals",
        "reserve_cash_flows",
        "payment_patterns",
        "ceded_ultimates",
        "ceded_cash_flows",
        "reinsurer_recoverables",
        "correlations",
        "zone_exposures",
        "risk_measures",
    ),
    writes=(
        "discount_curves",
        "technical_provisions",
        "claims_provisions",
        "risk_margin_years",
        "solvency_capital",
        "segment_risks",
        "own_parameters",
        "counterparty_exposures",
        "default_sensitivities",
        "own_model_comparisons",
        "solvency_templates",
    ),
    previous=("own_parameters",),
)
