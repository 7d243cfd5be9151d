"""Which method gives the selected ceded ultimates, and what that method cannot see."""

from lossbook.methods.triangles import latest_amount
from lossbook.stages.net_reserves.book import CENT
from lossbook.stages.net_reserves.calibration import Calibration
from lossbook.stages.net_reserves.models import Collective
from lossbook.stages.net_reserves.simulation import Simulator

_RULE = (
    "known_claims if there is no excess of loss treaty; else resampling with 100 large claims that have a "
    "history, conditional_collective with 30 large claims, and with fewer case_reserve_proxy, or "
    "known_claims if there is a stop loss or there are no case reserves"
)


def select_method(simulator: Simulator, calibration: Calibration, available: set[str]) -> str:
    context, line = simulator.context, simulator.book.line
    automatic = _best_method(simulator, calibration)
    if calibration.kept is not None and calibration.kept["method"] in available:
        automatic = calibration.kept["method"]
    selected = context.choose(line, "cession_method", automatic, _RULE)
    if selected not in available:
        reason = f"The data do not allow the method {selected}, so {automatic} is selected."
        context.remark("fallback", line, "cession_method", reason)
        selected = automatic
    _warn_of_blind_spots(simulator, calibration, selected)
    return selected


def _best_method(simulator: Simulator, calibration: Calibration) -> str:
    past = simulator.past_years
    if not any(year.retentions for year in past):
        return "known_claims"
    if calibration.trusts_resampling:
        return "resampling"
    if "collective" in calibration.models:
        return "conditional_collective"
    # Case reserves say nothing of a stop loss that only the ultimate will reach.
    has_stop_loss = any(cover.form == "stop_loss" for year in past for cover in year.programme.covers)
    return "known_claims" if has_stop_loss or not simulator.book.has_case_reserves else "case_reserve_proxy"


def _warn_of_blind_spots(simulator: Simulator, calibration: Calibration, selected: str) -> None:
    context, book = simulator.context, simulator.book
    if not any(year.retentions for year in simulator.past_years):
        return
    model = calibration.models.get(selected)
    if book.source == "triangles" and not len(book.claims):
        reason = (
            "No single claim near the retention is known, so the excess of loss layers cede nothing. "
            "Load the line's large claims as `claims`."
        )
        context.remark("warning", book.line, "cession_method", reason)
    elif "collective" not in calibration.models and selected in ("case_reserve_proxy", "known_claims"):
        reason = (
            "There are too few large claims for a model, so cessions follow the claims as they stand. They "
            "are understated for any year in which no claim has reached the retention yet."
        )
        context.remark("warning", book.line, "cession_method", reason)
    if not (isinstance(model, Collective) and model.keeps_known):
        return
    if not model.evidence.any() and (book.ultimate - latest_amount(book.incurred)).sum() > CENT:
        reason = (
            "The number of large claims has not been seen to change with age, so all of the IBNR is taken as "
            "small claims. If large ones do come late, load claim_movements or claim_snapshots."
        )
        context.remark("warning", book.line, "cession_method", reason)
    if book.latest(book.claim_is_open).any():
        reason = (
            "Open large claims are ceded at their case estimates, so the intervals leave out how they move."
        )
        context.remark("note", book.line, "cession_method", reason)
