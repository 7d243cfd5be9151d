"""The boundaries of zones, from well-known text to points that a page can draw."""

import re

import numpy as np
import pandas as pd

from lossbook.errors import UsageError

MOST_POINTS = 200  # of a zone, which keeps a country's map light
_RING = re.compile(r"\(([^()]+)\)")
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_POINT = re.compile(rf"\s*({_NUMBER})\s+({_NUMBER})(?:\s+{_NUMBER})*\s*")


def zone_outlines(shapes: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for zone, boundary in zip(shapes["zone"], shapes["boundary"], strict=True):
        rings = [_ring(zone, text) for text in _RING.findall(boundary) or [""]]
        stride = -(-sum(map(len, rings)) // MOST_POINTS)
        # An islet that thinning would leave without an area is dropped, unless it is all that there is.
        kept = [ring[:-1:stride] for ring in rings if len(ring) > 2 * stride + 1] or [
            max(rings, key=len)[:-1]
        ]
        for number, ring in enumerate(kept, start=1):
            rows += [(zone, number, point, x, y) for point, (x, y) in enumerate([*ring, ring[0]], start=1)]
    return pd.DataFrame(rows, columns=["zone", "ring", "point", "x", "y"])


def _ring(zone: str, text: str) -> np.ndarray:
    matches = [_POINT.fullmatch(point) for point in text.split(",")]
    if len(matches) < 4 or not all(matches):
        raise UsageError(
            f"The boundary of zone {zone!r} cannot be read. Write it as POLYGON ((x y, x y, ...)), with "
            "at least four points of which the last is the first, and load `zone_boundaries` again."
        )
    return np.array([match.groups() for match in matches if match], dtype=float)
