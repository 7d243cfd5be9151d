"""Reads a file as an input: streams its rows as typed blocks, and keeps the account of what was done."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from lossbook.errors import UsageError
from lossbook.inputs.files.ages_across import ages_across, refuse_lost_ages
from lossbook.inputs.files.cells import Ambiguous, BadValue, first_true, is_text, plain, unaccented
from lossbook.inputs.files.claim_lists import with_case_reserve, with_incurred
from lossbook.inputs.files.columns import Converter, convert
from lossbook.inputs.files.eiopa import finding_countries, one_curve
from lossbook.inputs.files.foot import Foot, agrees
from lossbook.inputs.files.formats import naming, open_grid
from lossbook.inputs.files.headers import Headers
from lossbook.inputs.files.loss_runs import latest_rows, with_valuations
from lossbook.inputs.files.options import MAX_CELL_LENGTH, Options, TriangleLayout
from lossbook.inputs.files.triangles import arrange
from lossbook.inputs.model import Input, Kind


class Reader:
    """Opening checks the header. `row_count`, `sums`, `lines` and `notes` are complete after `blocks`."""

    def __init__(self, path: Path, wanted: Input, options: Options) -> None:
        if wanted.name == "claims" and options.triangle == TriangleLayout(is_loss_run=True):
            wanted = with_valuations(wanted)
        elif wanted.name != "triangles" and options.triangle != TriangleLayout():
            raise UsageError(f"The options for triangles and loss runs do not apply to {wanted.name}.")
        if wanted.name == "claims":
            wanted = with_case_reserve(wanted)
        self.path, self.input, self.options = path, wanted, options
        self.row_count = 0
        self.sums: dict[str, float] = {}
        self.lines: set[str] = set()
        self.notes: list[str] = []
        # By field as well as position, as one column may give two fields.
        self._column_sums: dict[tuple[str, int], list[float]] = defaultdict(list)
        self.headers = headers = Headers(wanted, options)
        self.constants = {field: self._constant(field, text) for field, text in options.constants.items()}
        with naming(path):
            if wanted.name == "yield_curves":
                sheet = open_grid(path, options, finding_countries(headers.find))
                self.grid = one_curve(sheet, options, self.notes)
            else:
                self.grid = open_grid(path, options, headers.find)
            self.columns = headers.match(self.grid.header)
            self._derives_incurred = wanted.name == "claims" and self._settle_case_reserve()
            self.ages = self._ages()
            across = {"dev", str(options.triangle.values)} if self.ages else set()
            headers.check_needs({*self.columns, *self.constants, *across}, self.ignored)
        # Each field with the columns that give it. The cells of a triangle with ages across are one field.
        self._sources = {field: [position] for field, position in self.columns.items()}
        if self.ages:
            self._sources[str(options.triangle.values)] = list(self.ages)
        self._converters = {
            field: Converter(self._kind(field), options.conventions, field) for field in self._sources
        }

    @property
    def ignored(self) -> list[str]:
        used = {*self.columns.values(), *self.ages}
        return [name for position, name in enumerate(self.grid.header) if name and position not in used]

    def blocks(self) -> Iterator[pa.Table]:
        """Tables whose columns are fields of the input. A fault anywhere raises before the last is given."""
        with naming(self.path):
            blocks = self._converted_blocks()
            if self._derives_incurred:
                blocks = map(with_incurred, blocks)
            if self.input.name == "triangles":
                yield arrange(blocks, self._layout(), self.options.conventions, self.notes)
            elif self.options.triangle.is_loss_run:
                yield latest_rows(blocks, self.notes)
            else:
                yield from blocks

    def _kind(self, field: str) -> Kind:
        is_numbered = field == "origin" and self.options.triangle.first_origin is not None
        return Kind.INTEGER if is_numbered else self.input.fields[field]

    def _constant(self, field: str, text: str) -> pa.Scalar:
        try:
            value = Converter(self._kind(field), self.options.conventions, field).read(pa.array([text]))
        except BadValue as error:
            raise UsageError(f"--set {field}: {text!r} {error}") from None
        if value.null_count:
            raise UsageError(f"--set {field} has no value. Give one, or leave it out.")
        return value[0]

    def _settle_case_reserve(self) -> bool:
        """Whether a list's case reserves are added to paid. Where they cannot be, their column is let go."""
        given = {*self.columns, *self.constants}
        if "case_reserve" not in given:
            return False
        if "paid" in given and "incurred" not in given:
            self.notes.append("incurred is paid plus case_reserve.")
            return True
        if "case_reserve" in self.options.columns | self.options.constants:
            raise UsageError(
                "a claim's case_reserve is added to its paid to give incurred. "
                "Give paid and case_reserve, or else incurred."
            )
        del self.columns["case_reserve"]
        return False

    def _ages(self) -> dict[int, int]:
        """The columns of a triangle that has its ages across; none for any other file."""
        if self.input.name != "triangles":
            return {}
        values = self.options.triangle.values
        ages = ages_across(self.grid.header)
        if not ages or (not {*self.columns, *self.constants}.isdisjoint({"valued_on", "dev"}) and not values):
            if values:
                raise UsageError(
                    "--values is for a triangle with ages across, such as 1, 2, 3. Use --map here."
                )
            return {}
        if values is None:
            raise UsageError("it is a triangle with ages across. Add --values paid, incurred or claim_count.")
        # The corner often names both axes, or neither.
        corner = min(ages) - 1
        for field in ("dev", "valued_on", "paid", "incurred", "claim_count"):
            self.columns.pop(field, None)
        if "origin" not in self.columns and corner not in self.columns.values():
            self.columns["origin"] = corner
        return ages

    def _layout(self) -> TriangleLayout:
        """What the options say of a triangle, else what its headers say."""
        layout = self.options.triangle

        def says(pattern: str, *fields: str) -> set[bool]:
            positions = [position for field in fields for position in self._sources.get(field, [])]
            return {bool(re.search(pattern, unaccented(self.grid.header[each]))) for each in positions}

        if says(r"month|mois|mth|\d ?mo?$", str(layout.values) if self.ages else "dev") == {True}:
            layout = replace(layout, age_months=layout.age_months or 1)
        increments = says("increment|decumul|non.?cumul", "paid", "incurred", "claim_count")
        if layout.is_incremental is None and True in increments:
            if False in increments:
                raise UsageError("only some of its amounts are headed incremental. Load those on their own.")
            layout = replace(layout, is_incremental=True)
        return layout

    def _foot(self) -> Foot:
        def columns(*fields: str) -> list[str]:
            return [str(position) for field in fields for position in self._sources.get(field, [])]

        dates = [field for field, kind in self.input.fields.items() if kind.is_date]
        return Foot(columns(*dates), columns("line", "claim_id", "contract_id"), columns(*self._summed()))

    def _summed(self) -> list[str]:
        return [field for field in self._sources if field in (*self.input.amounts, "claim_count")]

    def _converted_blocks(self) -> Iterator[pa.Table]:
        foot = self._foot()
        blocks: Iterable[pa.Table] = foot.rows_above(self.grid.blocks())
        if self.ages and (blocks := list(blocks)):
            refuse_lost_ages(pa.concat_tables(blocks), self.grid.header, self.ages, self.columns.values())
        for block in blocks:
            self._check_cells(block)
            self.row_count += block.num_rows
            fields = {field: self._read(field, block) for field in self._sources}
            for values in fields.get("line", ()):
                self.lines.update(pc.unique(values).drop_null().to_pylist())
            for field in self._summed():
                for position, values in zip(self._sources[field], fields[field], strict=True):
                    self._column_sums[field, position].append(pc.sum(values, min_count=0).as_py())
            yield self._table(fields, block.num_rows)
        if not self.row_count:
            raise UsageError("it has a header but no rows, so nothing was loaded. Check the export.")
        for field in self._summed():
            parts = (part for position in self._sources[field] for part in self._column_sums[field, position])
            self.sums[field] = math.fsum(parts)
        if foot.total is not None:
            self._check_total(foot.total)
        self.notes += [f"Left out a note below the rows: {note[:200]!r}." for note in foot.notes]

    def _table(self, fields: dict[str, list[pa.Array]], count: int) -> pa.Table:
        columns = {field: values[0] for field, values in fields.items()}
        columns |= {field: pa.repeat(value, count) for field, value in self.constants.items()}
        if not self.ages:
            return pa.table(columns)
        measure = str(self.options.triangle.values)
        tables = []
        for age, values in zip(self.ages.values(), fields[measure], strict=True):
            field = "valued_on" if age >= 1800 else "dev"
            when = convert(pa.repeat(age, count), self.input.fields[field], self.options.conventions)
            tables.append(pa.table(columns | {field: when, measure: values}).filter(pc.is_valid(values)))
        return pa.concat_tables(tables)

    def _check_cells(self, block: pa.Table) -> None:
        if not self.ages and (position := first_true(block["is_short"])) is not None:
            raise UsageError(
                f"row {block['row'][position]} has fewer cells than the header's {len(self.grid.header)}, "
                "so its values may be in the wrong columns. Complete the row, or remove it."
            )
        for name, values in zip(self.grid.header, block.columns, strict=False):
            if is_text(values) and (pc.max(pc.binary_length(values)).as_py() or 0) > MAX_CELL_LENGTH:
                position = first_true(pc.greater(pc.utf8_length(values), MAX_CELL_LENGTH))
                if position is not None:
                    raise UsageError(
                        f"row {block['row'][position]}, column {name!r} is over the limit of "
                        f"{MAX_CELL_LENGTH:,} characters in a cell. Shorten it, or remove the column."
                    )

    def _read(self, field: str, block: pa.Table) -> list[pa.Array]:
        return [self._read_column(field, position, block) for position in self._sources[field]]

    def _read_column(self, field: str, position: int, block: pa.Table) -> pa.Array:
        converter = self._converters[field]
        cells = block[str(position)]
        try:
            try:
                return converter.read(cells)
            except Ambiguous:
                for other in self.grid.blocks():
                    for source in self._sources[field]:
                        converter.learn(other[str(source)])
                return converter.read(cells)
        except BadValue as error:
            value = plain(cells[error.position].as_py())
            problem = str(error)
            if field == "origin" and re.fullmatch(r"\d{1,3}", value):
                problem = "is a number, not a date. Date the first origin, as in --first-origin 2001."
            name = self.grid.header[position] or position + 1
            raise UsageError(
                f"row {block['row'][error.position]}, column {name!r}: {value[:80]!r} {problem}"
            ) from None

    def _check_total(self, total: pa.Table) -> None:
        row = total["row"][0]
        checked = []
        for field in self._summed():
            for position, values in zip(self._sources[field], self._read(field, total), strict=True):
                if (stated := values[0].as_py()) is None:
                    continue
                summed = math.fsum(self._column_sums[field, position])
                if not agrees(stated, summed, self.row_count):
                    raise UsageError(
                        f"row {row}, column {self.grid.header[position]!r}: the total is {stated:,.2f}, "
                        f"but the rows above sum to {summed:,.2f}. "
                        "Look for missing rows, or remove a total that is wrong."
                    )
                checked.append(field)
        outcome = (
            f"it agrees with the sum of {', '.join(dict.fromkeys(checked))}"
            if checked
            else "it has no amount to check"
        )
        self.notes.append(f"Left out the total in row {row}: {outcome}.")
