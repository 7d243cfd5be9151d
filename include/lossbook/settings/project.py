"""The settings of a project, and how they resolve to those of one line at one date."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, StringConstraints, field_serializer, model_validator

from lossbook.methods.periods import MONTHS_PER_GRAIN, Periods
from lossbook.settings.lines import LineSettings
from lossbook.settings.premium_risk import PremiumRisk
from lossbook.settings.section import Section
from lossbook.settings.solvency import Solvency
from lossbook.settings.windstorm import Windstorm

# Settings that hold for the whole portfolio, under the name of their stage.
STAGE_SECTIONS: dict[str, type[Section]] = {
    "premium_risk": PremiumRisk,
    "windstorm": Windstorm,
    "solvency": Solvency,
}

Words = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]


def _valid_for_a_line(values: dict[str, Any]) -> dict[str, Any]:
    LineSettings.model_validate(values)
    return values


# Kept as written, so that a key which was left out can still inherit its value.
LineValues = Annotated[dict[str, Any], AfterValidator(_valid_for_a_line)]


class Database(Section):
    url: Words | None = Field(default=None, repr=False)
    """A SQLAlchemy URL, `env:NAME` for one in an environment variable, or `airflow:CONN_ID` under Airflow.

    Without it, the warehouse is the embedded PostgreSQL, and a source is read from the warehouse.
    """

    @field_serializer("url")
    def _keep_secrets_out_of_records(self, url: str | None) -> str | None:
        if url is None or url.startswith(("env:", "airflow:")):
            return url
        return "(hidden)"


class Source(Database):
    table: Words | None = None
    """A table or view, as `name` or `schema.name`."""
    query: Words | None = None
    """A file in the project that holds one SELECT, which may use `:valuation_date`."""
    columns: dict[str, str] = {}
    """The source's column for each field that has another name there."""

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.table is None) == (self.query is None):
            raise ValueError("give either `table` or `query`")
        return self


class Calendar(Section):
    year_end_month: int = Field(default=12, ge=1, le=12)
    """The last month of the financial year."""
    grain: Literal["year", "half", "quarter", "month"] = "year"
    """The length of an origin period."""

    @property
    def periods(self) -> Periods:
        return Periods(MONTHS_PER_GRAIN[self.grain], self.year_end_month)


class Quality(Section):
    max_quarantined_share: float = Field(default=0.01, ge=0, le=1)
    """The close stops when more than this share of an input's rows, or of its amount, is quarantined."""
    max_volume_drop: float = Field(default=0.2, ge=0, le=1)
    """The close stops when an input has lost more than this share of its rows since the previous close."""
    max_amount: float = Field(default=1e12, gt=0)
    """A row with an amount of this size or more is quarantined."""
    control_tolerance: float = Field(default=1.0, ge=0)
    """The largest accepted difference from a control total, in the project's currency."""
    allow_empty: tuple[str, ...] = ()
    """Inputs that may have no row at the valuation date."""


class Override(Section):
    line: Words | None = None
    """The line that it applies to. Leave it out for a setting of the whole portfolio."""
    segment: Words | None = None
    """Narrows a choice that is made by segment or by product to that one."""
    setting: Words
    """The name of any line setting; with no line, a name such as `windstorm.copula`."""
    value: Any
    """The value to use."""
    author: Words
    """Who decided."""
    reason: Words
    """Why."""
    valid_from: date = date.min
    """The first valuation date that it applies to."""
    valid_to: date = date.max
    """The last valuation date that it applies to."""

    @model_validator(mode="after")
    def _valid(self) -> Self:
        stage, _, key = self.setting.partition(".")
        if self.line is not None:
            _valid_for_a_line({self.setting: self.value})
        elif stage not in STAGE_SECTIONS or not key or self.segment is not None:
            sections = ", ".join(f"[{name}]" for name in STAGE_SECTIONS)
            raise ValueError(f"give a `line`, or name a setting of {sections} as `SECTION.KEY`")
        if self.valid_to < self.valid_from:
            raise ValueError("`valid_to` is before `valid_from`")
        return self


class Settings(Section):
    title: Words | None = None
    """The name on the reports. By default, that of the project's folder."""
    currency: Annotated[str, StringConstraints(pattern="^[A-Z]{3}$")] = "EUR"
    """The ISO code of the project's one currency."""
    seed: int = 1
    """The root of every random stream."""
    batches: int = Field(default=2, ge=1, le=256)
    """Under Airflow, the tasks that share the lines of a heavy stage. The figures do not depend on it."""
    warehouse: Database = Database()
    calendar: Calendar = Calendar()
    quality: Quality = Quality()
    sources: dict[str, Source] = {}
    defaults: LineValues = {}
    lines: dict[str, LineValues] = {}
    premium_risk: PremiumRisk = PremiumRisk()
    windstorm: Windstorm = Windstorm()
    solvency: Solvency = Solvency()
    overrides: tuple[Override, ...] = ()

    @model_validator(mode="after")
    def _overrides_do_not_clash(self) -> Self:
        seen = set()
        for override in self.overrides:
            key = (override.line, override.segment, override.setting, override.valid_from)
            if key in seen:
                raise ValueError(
                    f"two overrides set {override.setting!r} for the same line from the same date; "
                    "remove one, or give the newer a later `valid_from`"
                )
            seen.add(key)
            if override.line is None:
                self._with(override)
        return self

    def at(self, on: date) -> Self:
        """These settings, with the overrides of the whole portfolio that are in force at a date applied."""
        settings = self
        for override in self.overrides_for(None, on).values():
            settings = settings._with(override)
        return settings

    def _with(self, override: Override) -> Self:
        stage, _, key = override.setting.partition(".")
        section = STAGE_SECTIONS[stage].model_validate(dict(getattr(self, stage)) | {key: override.value})
        return self.model_copy(update={stage: section})

    def overrides_in_force(self, on: date) -> list[Override]:
        """The latest override of each setting, line and segment that is valid at a valuation date."""
        latest = {}
        for override in sorted(self.overrides, key=lambda override: override.valid_from):
            if override.valid_from <= on <= override.valid_to:
                latest[override.line, override.segment, override.setting] = override
        return list(latest.values())

    def overrides_for(self, line: str | None, on: date, segment: str | None = None) -> dict[str, Override]:
        """The overrides that apply, by setting. A segment's own outranks its line's."""
        applying = {}
        in_force = self.overrides_in_force(on)
        for scope in (None, segment):
            for override in in_force:
                if (override.line, override.segment) == (line, scope):
                    applying[override.setting] = override
        return applying

    def for_line(self, line: str, on: date, segment: str | None = None) -> LineSettings:
        """A line's settings: `[defaults]`, then `[lines.NAME]`, then the overrides in force."""
        overridden = {name: each.value for name, each in self.overrides_for(line, on, segment).items()}
        return LineSettings.model_validate(self.defaults | self.lines.get(line, {}) | overridden)
