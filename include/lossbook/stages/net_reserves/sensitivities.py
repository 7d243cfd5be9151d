"""The selected model's ceded total, refitted with another threshold or another rate of inflation."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lossbook.methods.errors import NoFit
from lossbook.methods.laws.fitting import Candidate, fit_law
from lossbook.stages.net_reserves.calibration import Calibration, collective_models, resampling_model
from lossbook.stages.net_reserves.models import Collective, Model, Resampling
from lossbook.stages.net_reserves.severity import developed, simulated
from lossbook.stages.net_reserves.simulation import SHARE_FOR_COMPARISONS, Simulator
from lossbook.stages.net_reserves.ultimates import Estimates
from lossbook.stages.stage import Tables


def tables(simulator: Simulator, calibration: Calibration, estimates: Estimates) -> Tables:
    context, book, method = simulator.context, simulator.book, estimates.selected
    if not isinstance(model := calibration.models.get(method), Collective | Resampling):
        return {}
    size = context.line(book.line).cession_simulations // SHARE_FOR_COMPARISONS
    years_ago = book.years - 1 - np.arange(book.years + 1)
    rows = []
    for scenario, scale, shift in (
        ("threshold -20%", 0.8, 0.0),
        ("threshold +25%", 1.25, 0.0),
        ("inflation -1 point", 1.0, -0.01),
        ("inflation +1 point", 1.0, 0.01),
    ):
        other = replace(book, as_if_factor=book.as_if_factor * (1 + shift) ** years_ago)
        try:
            refitted = _refitted(replace(simulator, book=other), calibration, method, model.threshold * scale)
        except NoFit as error:
            context.remark("skip", book.line, "sensitivities", f"There is none to {scenario}: {error}.")
            continue
        ceded = np.sum([each.ceded for each in simulator.run(method, [refitted], size)], axis=0)
        error_of_mean = ceded.std(ddof=1) / np.sqrt(size)
        rows.append({"scenario": scenario, "ceded": ceded.mean(), "mean_std_error": error_of_mean})
    return {"ceded_sensitivities": pd.DataFrame(rows).assign(simulations=size)}


def _refitted(simulator: Simulator, calibration: Calibration, method: str, threshold: float) -> Model:
    context, book = simulator.context, simulator.book
    model = calibration.models[method]
    if not isinstance(model, Collective):
        return resampling_model(context, book, threshold, calibration)
    if calibration.sample == "simulated":
        resampled = resampling_model(context, book, threshold, calibration)
        amounts, is_censored = simulated(context, book, resampled, len(model.large))
    else:
        amounts, is_censored = developed(context, book, threshold)
    law = fit_law(amounts, Candidate(model.severity.family, threshold=threshold), is_censored).law
    return collective_models(context, book, threshold, law.capped(model.severity.cap))[method]
