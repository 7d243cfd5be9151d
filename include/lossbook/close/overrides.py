"""What the user set for a stage: putting overrides on record, and noticing changes since a calibration."""

from collections.abc import Collection, Iterator

from lossbook.settings.project import STAGE_SECTIONS, Override
from lossbook.stages.stage import Decision, Stage, as_text
from lossbook.warehouse.runs import Run


def unrecorded(run: Run, name: str, stage: Stage, recorded: list[Decision]) -> Iterator[Decision]:
    """Overrides that no choice has recorded, each beside the value that would have held without it."""
    known = {(each.line, each.subject) for each in recorded if each.kind == "override"}
    without = run.settings.model_copy(update={"overrides": ()})
    for subject, override in _overrides_of(run, name, stage.settings.model_fields):
        if (override.line, subject) in known:
            continue
        plain = (
            without.for_line(override.line, run.valuation_date) if override.line else getattr(without, name)
        )
        yield Decision(
            name,
            override.line,
            subject,
            kind="override",
            segment=override.segment,
            automatic_value=as_text(getattr(plain, subject)),
            value_used=as_text(override.value),
            author=override.author,
            reason=override.reason,
        )


def changed_since(annual: Run, run: Run, name: str, stage: Stage) -> Iterator[Decision]:
    """A warning for each setting that a reused calibration does not reflect."""
    then, now = _written(annual, name, stage), _written(run, name, stage)
    for key in sorted({*then, *now}, key=str):
        if then.get(key) != now.get(key):
            line, segment, setting = key
            reason = (
                f"{setting} has changed since the calibration of {annual.valuation_date}, which this close "
                "reuses as it was. Run an annual close to apply it."
            )
            yield Decision(name, line, setting, "warning", segment, reason=reason)


def _overrides_of(run: Run, name: str, line_settings: Collection[str]) -> Iterator[tuple[str, Override]]:
    for override in run.settings.overrides_in_force(run.valuation_date):
        if override.line is None and override.setting.startswith(f"{name}."):
            yield override.setting.removeprefix(f"{name}."), override
        elif override.setting in line_settings:
            yield override.setting, override


def _written(run: Run, name: str, stage: Stage) -> dict[tuple[str | None, str | None, str], object]:
    """What is in force for a stage at the run's date, by line, segment and setting."""
    written: dict[tuple[str | None, str | None, str], object] = {}
    line_settings = {*stage.settings.model_fields, *stage.borrows}
    for line, values in [(None, run.settings.defaults), *run.settings.lines.items()]:
        for setting in values.keys() & line_settings:
            written[line, None, setting] = values[setting]
    if name in STAGE_SECTIONS:
        written |= {(None, None, setting): value for setting, value in getattr(run.settings, name)}
    for subject, override in _overrides_of(run, name, line_settings):
        written[override.line, override.segment, subject] = override.value
    return written
