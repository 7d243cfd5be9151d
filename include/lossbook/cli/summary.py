"""The few lines that end a run."""

from sqlalchemy import Engine

from lossbook.cli.terminal import print_table, result
from lossbook.reports import summary
from lossbook.reports.formats import change, counted, headline, some_of
from lossbook.reports.results import Results, reading

MOST_FINDINGS = 8

OUTCOMES = {
    "published": "published",
    "superseded": "stored, but an annual or later run of this date outranks it",
    "draft": "stored as a draft",
    "checked": "passed",
}


def print_summary(engine: Engine, run_id: int) -> None:
    with reading(engine, run_id=run_id) as close:
        kind = close.run["kind"]
        name = "check" if kind == "check" else f"{kind} close"
        result(
            f"\nRun {run_id}, the {name} of {close.valuation_date}: {OUTCOMES[close.run['status']]}\n", "bold"
        )
        if kind == "check":
            _print_inputs(close)
        else:
            _print_figures(close)
        _print_findings(close)


def _print_inputs(close: Results) -> None:
    quarantined = close.totals("quarantine", ["input"]).set_index("input")["rows"]
    rows = [
        (name, fingerprint["rows"], int(quarantined.get(name, 0)))
        for name, fingerprint in sorted(close.run["input_fingerprints"].items())
    ]
    print_table(("input", "rows", "quarantined"), rows)


def _print_figures(close: Results) -> None:
    rows = [
        (
            figure.label,
            headline(figure.value, figure.unit, close.currency),
            change(figure.value, figure.previous, figure.unit) or figure.carried_over,
            "rests on a placeholder" if figure.is_placeholder else "",
        )
        for figure in summary.headlines(close)
    ]
    print_table(
        ("figure", "value", f"since {close.previous.valuation_date}" if close.previous else "", ""), rows
    )


def _print_findings(close: Results) -> None:
    for title, findings in (
        ("Needs attention", summary.attention(close)),
        ("Skipped", summary.skipped(close)),
    ):
        if findings:
            result(f"\n{title}", "bold")
        for finding in findings[:MOST_FINDINGS]:
            lines = f" [{some_of(finding.lines, 3)}]" if finding.lines else ""
            result(f"- {finding.text}{lines}")
        if len(findings) > MOST_FINDINGS:
            rest = counted(len(findings) - MOST_FINDINGS, "more item")
            result(f"- {rest}: `lossbook show decisions --run {close.run_id}`")
    result()
