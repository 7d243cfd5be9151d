def cells_of(insurer, template, sheet="total", **close):
    """A template as its grid of figures."""
    cells = insurer.table("solvency_templates", **close)
    cells = cells[(cells["template"] == template) & (cells["sheet"] == sheet)]
    return cells.pivot(index="row_code", columns="column_code", values="value").astype(float)
