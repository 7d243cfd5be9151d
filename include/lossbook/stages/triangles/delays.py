"""How long claims take to be reported, and then to be settled."""

import numpy as np
import pandas as pd

from lossbook.methods.kaplan_meier import kaplan_meier


def delay_curves(waits: pd.DataFrame) -> pd.DataFrame:
    """Kaplan-Meier curves. Open claims are censored: closed ones alone would understate the wait."""
    curves = []
    for (line, delay, size), rows in waits.groupby(["line", "delay", "size_from"], dropna=False):
        months, has_ended = (
            np.repeat(rows[name].to_numpy(), rows["claims"]) for name in ("months", "has_ended")
        )
        curve = kaplan_meier(months, has_ended)
        labels = {"line": line, "delay": delay, "size_from": size}
        steps = {"delay_months": curve.times, "claims": curve.events, "waiting_share": curve.survival}
        curves.append(pd.DataFrame(labels | steps))
    return pd.concat(curves, ignore_index=True) if curves else pd.DataFrame()
