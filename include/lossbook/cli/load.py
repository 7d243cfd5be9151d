"""`lossbook load`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from lossbook.cli.options import opened
from lossbook.errors import UsageError
from lossbook.inputs.model import INPUTS, Input, input_named

if TYPE_CHECKING:
    from lossbook.inputs.files.reader import Reader


def _option(name: str, metavar: str | None, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help, show_default=False)


def load(
    context: typer.Context,
    name: Annotated[str, typer.Argument(metavar="INPUT", help=f"One of {', '.join(INPUTS)}.")],
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="FILE", help="CSV, TSV, xlsx or Parquet. Without it, list the input's fields."
        ),
    ] = None,
    maps: Annotated[
        list[str] | None, _option("--map", "FIELD=COLUMN", "A field's column. FIELD= leaves the field out.")
    ] = None,
    sets: Annotated[list[str] | None, _option("--set", "FIELD=VALUE", "One value for every row.")] = None,
    append: Annotated[bool, _option("--append", None, "Add to the input instead of replacing it.")] = False,
    sheet: Annotated[str | None, _option("--sheet", "NAME", "The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, _option("--encoding", "NAME", "Such as cp850 or iso-8859-2.")] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None, _option("--decimal", None, "The decimal mark.")
    ] = None,
    dates: Annotated[
        Literal["dmy", "mdy", "ymd", "months", "years", "excel", "sas"] | None,
        _option("--dates", None, "How to read dates that have two readings."),
    ] = None,
    values: Annotated[
        Literal["paid", "incurred", "claim_count"] | None,
        _option("--values", None, "Triangles with ages across: what the cells hold."),
    ] = None,
    ages: Annotated[
        Literal["years", "halves", "quarters", "months"] | None,
        _option("--ages", None, "Triangles: the unit of the ages."),
    ] = None,
    first_age: Annotated[
        int | None,
        typer.Option(min=0, max=1, metavar="0|1", help="Triangles: the age of the origin period."),
    ] = None,
    first_origin: Annotated[
        str | None, _option("--first-origin", "DATE", "Triangles: the first of numbered origins, as 2001.")
    ] = None,
    is_incremental: Annotated[
        bool | None, _option("--incremental/--cumulative", None, "Triangles: what the amounts are.")
    ] = None,
    is_loss_run: Annotated[
        bool, _option("--loss-run", None, "Claims or triangles: a row is a claim at one valuation.")
    ] = False,
) -> None:
    """Load a file as an input. A file that is refused changes nothing."""
    wanted = input_named(name)
    if file is None:
        if maps or sets or append:
            raise UsageError(f"No file is named. Put it after the input: lossbook load {name} FILE.")
        _describe(wanted)
        return
    columns, constants = _pairs("--map", maps), _pairs("--set", sets)
    from lossbook.inputs.files.options import AGE_UNITS, Conventions, Options, TriangleLayout
    from lossbook.inputs.files.reader import Reader
    from lossbook.project import Project
    from lossbook.warehouse.load import store, times_loaded

    project = Project.open(context.obj)
    project.refuse_to_load_a_source(name)
    settings = project.settings
    mark = {"point": ".", "comma": ",", None: None}[decimal]
    conventions = Conventions(settings.currency, settings.calendar.periods, mark, dates)
    age_months = AGE_UNITS[ages] if ages else None
    layout = TriangleLayout(values, age_months, first_age, first_origin, is_incremental, is_loss_run)
    reader = Reader(file, wanted, Options(conventions, columns, constants, sheet, encoding, layout))
    # Another sheet of a file, or another value of a key, such as a second rating factor, gives other rows.
    keys = [f"{field}={constants[field]}" for field in wanted.key if field in constants]
    source = ", ".join(filter(None, [file.name, sheet, *keys]))
    with opened(context) as (_, engine):
        stored = store(engine, wanted, reader.blocks(), source, append)
        if append and times_loaded(engine, wanted, source, stored) > 1:
            reader.notes.append(
                "Warning: a file of this name and length was loaded before. If it is the same one, "
                f"its rows now count twice: load {name} again from the start."
            )
    _report(reader, stored, append)


def _describe(input: Input) -> None:
    from lossbook.cli.terminal import print_table, result
    from lossbook.inputs.files.aliases import aliases
    from lossbook.inputs.files.claim_lists import with_case_reserve

    if input.name == "claims":
        input = with_case_reserve(input)
    rows = [
        (field, "date" if kind.is_date else kind.name.lower(), ", ".join(aliases(input, field)))
        for field, kind in input.fields.items()
    ]
    print_table(("field", "holds", "also recognised as"), rows)
    result(f"A file of {input.name} needs {'; '.join(' or '.join(group) for group in input.needs)}.")


def _pairs(option: str, texts: list[str] | None) -> dict[str, str]:
    pairs = {}
    for text in texts or ():
        field, equals, value = (part.strip() for part in text.partition("="))
        if not equals:
            raise UsageError(f"{option} {text!r} has no equals sign. Write the field, then =, then the rest.")
        if field in pairs:
            raise UsageError(f"{option} names {field} twice. Keep one.")
        pairs[field] = value
    return pairs


def _report(reader: "Reader", stored: int, append: bool) -> None:
    from lossbook.cli.terminal import result
    from lossbook.inputs.files.account import account

    verb = "Added" if append else "Loaded"
    result(f"{verb} {stored:,} rows of {reader.input.name} from {reader.path.name} ({reader.grid.form}).")
    for line in account(reader):
        result(f"  {line}", style="yellow" if line.startswith("Warning") else "")
