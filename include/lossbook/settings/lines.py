"""The settings of one line: every stage's, side by side under flat names."""

from pydantic import Field

from lossbook.settings.cargo import CargoSettings
from lossbook.settings.credibility import CredibilitySettings
from lossbook.settings.net_reserves import NetReserveSettings
from lossbook.settings.premium_risk import PremiumRiskSettings
from lossbook.settings.renewal import RenewalSettings
from lossbook.settings.reserves import ReserveSettings
from lossbook.settings.solvency import SolvencySettings
from lossbook.settings.survival import SurvivalSettings
from lossbook.settings.thresholds import ThresholdSettings
from lossbook.settings.triangles import TriangleSettings


class LineSettings(
    TriangleSettings,
    ReserveSettings,
    ThresholdSettings,
    CredibilitySettings,
    SurvivalSettings,
    NetReserveSettings,
    PremiumRiskSettings,
    RenewalSettings,
    CargoSettings,
    SolvencySettings,
):
    solvency_line: int | None = Field(default=None, ge=1, le=28)
    """The Solvency II line of business, by its number in Annex I of Regulation 2015/35."""
