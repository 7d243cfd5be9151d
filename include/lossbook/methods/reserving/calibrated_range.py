"""Ranges round a chain-ladder reserve, as wide as its errors turned out to be on real triangles.

`docs/calibrate_ranges.py` fits the constants and tests them.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from lossbook.methods.arrays import Floats
from lossbook.methods.straight_lines import ratio


@dataclass(frozen=True)
class Calibration:
    """A Student law with a scale on each side of its median, which is the reserve.

    With the volatility v = error / (error + |reserve|), the scales are Mack's error times
    `scale` v^-`steadiness` exp(+-`skew` v). Mack's error falls shortest where a triangle looks steadiest,
    since what moves all origins at once is not in it. A volatile reserve has more room to rise than to fall.
    """

    scale: float
    steadiness: float
    skew: float
    degrees_of_freedom: float

    def scales(self, reserves: Floats, std_errors: Floats) -> tuple[Floats, Floats]:
        """Below the median, and above it. With no error there is no range."""
        volatility = np.where(std_errors > 0, ratio(std_errors, std_errors + np.abs(reserves)), 1.0)
        middle = self.scale * std_errors * volatility**-self.steadiness
        stretch = np.exp(self.skew * volatility)
        return middle / stretch, middle * stretch

    def quantiles(self, reserves: Floats, std_errors: Floats, probabilities: Floats) -> Floats:
        """Of what remains to be paid, on a new last axis."""
        below, above = self.scales(reserves[..., None], std_errors[..., None])
        scores = stdtrit(self.degrees_of_freedom, probabilities)
        return reserves[..., None] + scores * np.where(scores < 0, below, above)


CALIBRATIONS = {
    "paid": Calibration(scale=0.576, steadiness=0.531, skew=0.759, degrees_of_freedom=7.45),
    "incurred": Calibration(scale=0.485, steadiness=0.529, skew=0.779, degrees_of_freedom=5.27),
}
