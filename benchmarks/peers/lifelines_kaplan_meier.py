"""Survival and the lower end of its band on some days, by lifelines."""

import numpy as np
from lifelines import KaplanMeierFitter


def prepare(exits, events, entries, days):
    exits, events, entries = np.array(exits), np.array(events), np.array(entries)

    def work():
        fit = KaplanMeierFitter().fit(exits, events, entry=entries)
        return [
            table.iloc[:, 0].asof(days).tolist()
            for table in (fit.survival_function_, fit.confidence_interval_)
        ]

    return work
