"""Grouping claims into events by an hours clause."""

from itertools import pairwise

import numpy as np


def group_by_hours(hours: np.ndarray, amounts: np.ndarray, clause: float) -> np.ndarray:
    """Each claim's event, numbered from 0 in order of time. `hours` are times, from any origin.

    The window with the largest loss is taken first, then the largest of what is left, and so on. A window
    opens with a claim, and closes just before `clause` hours have passed or where one already taken opens.
    Of equal windows the earliest is taken.
    """
    times, places = np.unique(hours, return_inverse=True)
    cumulative = np.append(0, np.cumsum(np.bincount(places, amounts)))
    ends = np.searchsorted(times, times + clause)
    opens_event = np.zeros(len(times), dtype=bool)
    # No window spans a gap as long as the clause, so the stretches between such gaps are separate problems.
    breaks = [0, *(np.flatnonzero(np.diff(times) >= clause) + 1), len(times)]
    stretches = list(pairwise(breaks))
    while stretches:
        first, stop = stretches.pop()
        if first < stop:
            reaches = np.minimum(ends[first:stop], stop)
            best = int(np.argmax(cumulative[reaches] - cumulative[first:stop]))
            opens_event[first + best] = True
            stretches += [(first, first + best), (reaches[best], stop)]
    return (np.cumsum(opens_event) - 1)[places]
