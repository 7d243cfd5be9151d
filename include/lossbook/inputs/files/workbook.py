"""The cells of one sheet of an xlsx workbook."""

import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from xml.etree import ElementTree

import pyarrow as pa
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from lossbook.errors import UsageError, suggest
from lossbook.inputs.files import cells
from lossbook.inputs.files.cells import FindHeader, Grid
from lossbook.inputs.files.options import HEAD_ROWS, MAX_SHEET_CELLS, MAX_WORKBOOK_BYTES

_BLOCK_ROWS = 50_000
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\b[^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
# Calamine gives both an error and a formula that was never calculated as an empty cell.
_FAILED_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)'
    rb'|(?![^>]* t="str")[^>]*><f[^>]*>[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>)'
)

Failures = dict[int, dict[int, str]]  # row: column: what to show, both counted from 0


def open_workbook(path: Path, sheet: str | None, find_header: FindHeader) -> Grid:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
                raise UsageError(f"it unpacks to over {MAX_WORKBOOK_BYTES:,} bytes. Export the sheet as CSV.")
            parts = _parts(archive)
            with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as workbook:
                grids = {}
                for name in _candidates(workbook, sheet):
                    failures = _inspect(archive, parts[name], name)
                    grids[name] = _grid(workbook.get_sheet_by_name(name), failures, find_header)
    except (zipfile.BadZipFile, KeyError, ElementTree.ParseError, CalamineError):
        raise UsageError(
            "it is not a readable xlsx workbook. Unzip it, or save it again as xlsx or CSV."
        ) from None
    filled = [name for name, grid in grids.items() if grid.header]
    if len(filled) > 1:
        tables = [name for name in filled if find_header([grids[name].header])[1]]
        if len(tables) != 1:
            raise UsageError(f"it has the sheets {', '.join(map(repr, filled))}. Name one with --sheet.")
        filled = tables
    if not filled:
        raise UsageError("it is empty. Check the file, and --sheet.")
    return grids[filled[0]]


def _candidates(workbook: CalamineWorkbook, wanted: str | None) -> list[str]:
    sheets = [each for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    if wanted is None:
        return [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    if named := [each.name for each in sheets if each.name.casefold() == wanted.casefold()]:
        return named
    raise UsageError(f"it has no sheet {wanted!r}. {suggest(wanted, workbook.sheet_names)}")


def _parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The member of the archive that holds each sheet."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = next(targets[value] for key, value in sheet.attrib.items() if key.endswith("}id"))
        parts[sheet.attrib["name"]] = target[1:] if target.startswith("/") else f"xl/{target}"
    return parts


def _inspect(archive: zipfile.ZipFile, part: str, name: str) -> Failures:
    """Refuse a sheet too large to hold, and find the cells whose formula gave no value."""
    failures: Failures = {}
    height = width = 0
    with archive.open(part) as member:
        overlap = b""
        while chunk := member.read(2**24):
            xml = overlap + chunk
            overlap = chunk[-(2**14) :]
            if filled := _FILLED_CELL.findall(xml):
                width = max(width, *map(_column_number, {letters for letters, _ in filled}))
                height = max(height, *map(int, {row for _, row in filled}))
            if height * width > MAX_SHEET_CELLS:
                raise UsageError(
                    f"sheet {name!r} spans {height:,} rows and {width:,} columns, over the limit of "
                    f"{MAX_SHEET_CELLS:,} cells. Delete any stray cell, or export the sheet as CSV."
                )
            if b' t="e"' in xml or b"<f" in xml:
                for letters, row, error in _FAILED_CELL.findall(xml):
                    shown = error.decode() or "=(a formula never calculated)"
                    failures.setdefault(int(row) - 1, {})[_column_number(letters) - 1] = shown
    return failures


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number


def _rows(sheet: CalamineSheet, failures: Failures) -> Iterator[list[str]]:
    """Every row from the sheet's first, with cells from its first column."""
    if sheet.start is None:
        return
    # Calamine keeps the empty rows above the first filled cell, but not the empty columns before it.
    margin = [""] * sheet.start[1]
    for number, values in enumerate(sheet.iter_rows()):
        row = margin + [cells.text_of(value) for value in values]
        for column, shown in failures.get(number, {}).items():
            row += [""] * (column + 1 - len(row))
            row[column] = shown
        yield row


def _grid(sheet: CalamineSheet, failures: Failures, find_header: FindHeader) -> Grid:
    head = list(islice(_rows(sheet, failures), HEAD_ROWS))
    position, _ = find_header(head)
    header = cells.tidy_header(head[position]) if head else []

    def blocks() -> Iterator[pa.Table]:
        rows = islice(_rows(sheet, failures), position + 1, None)
        first_row = position + 2
        while block := list(islice(rows, _BLOCK_ROWS)):
            yield cells.block_of(cells.columns_of(block, len(header))[: len(header)], first_row)
            first_row += len(block)

    return Grid(f"sheet {sheet.name!r}", cells.titles_of(head[:position]), header, blocks)
