"""The treaties that a line's simulated years go through, and what of them the model cannot see."""

from collections.abc import Iterator
from dataclasses import replace

from lossbook.methods.treaties.terms import Cover, Programme
from lossbook.stages.premium_risk.history import History
from lossbook.stages.stage import Context


def simulated_programme(context: Context, history: History) -> Programme:
    """Next year's covers without any surplus, with a warning for each that is valued only in part."""
    covers = history.programme.covers
    for cover in covers:
        for shortcoming in _shortcomings(cover, history.threshold):
            context.remark("warning", history.line, "treaties", f"{cover.name} gets {shortcoming}.")
    return replace(history.programme, covers=tuple(cover for cover in covers if cover.form != "surplus"))


def _shortcomings(cover: Cover, threshold: float | None) -> Iterator[str]:
    is_layer = cover.form == "excess_of_loss"
    if cover.form == "surplus":
        yield "no credit: a surplus cedes by sum insured, which is not simulated"
    elif cover.risk is not None:
        yield "no credit: it covers one contract, and simulated claims belong to none"
    elif is_layer and threshold is None:
        yield "no credit, as large claims are not modelled apart. See `capital_split`"
    else:
        if is_layer and threshold and (cover.unit != "claim" or cover.retention < threshold):
            yield (
                f"too little credit: it sees only single claims above {threshold:,.0f}, and no event or "
                "risk made of smaller ones"
            )
        if cover.is_indexed:
            yield "too much credit: its index clause is not simulated, so its retention does not rise"
        if cover.sliding_loading:
            yield "too much credit: its premium rises with its losses, and the net cost leaves that out"
