from tests.examples.test_your_data import DOCS

EXAMPLE = DOCS / "examples" / "small-insurer"
FILES = {
    "triangles": "triangles",
    "treaties": "treaties",
    "treaty_shares": "treaty_shares",
    "reinsurers": "reinsurers",
    "yield_curves": "curve",
    "solvency_figures": "figures",
    "catastrophe_exposures": "exposures",
}


def load_worked_example(insurer):
    insurer.configure((EXAMPLE / "lossbook.toml").read_text())
    for name, file in FILES.items():
        insurer.command("load", name, EXAMPLE / f"{file}.csv")


def cells_of(insurer, template, sheet="total", **close):
    """A template as its grid of figures."""
    cells = insurer.table("solvency_templates", **close)
    cells = cells[(cells["template"] == template) & (cells["sheet"] == sheet)]
    return cells.pivot(index="row_code", columns="column_code", values="value").astype(float)
