"""What a user may say about a file, and the limits on any file."""

from dataclasses import dataclass, field

from lossbook.methods.periods import Periods

MAX_BYTES = 20 * 2**30  # of text, after gunzip
MAX_COLUMNS = 2_000
MAX_CELL_LENGTH = 32_767  # Excel's own
MAX_WORKBOOK_BYTES = 2 * 2**30  # unpacked
MAX_SHEET_CELLS = 50_000_000  # a sheet is held in memory as a full rectangle
HEAD_ROWS = 100  # the header is looked for among this many rows

AGE_UNITS = {"years": 12, "halves": 6, "quarters": 3, "months": 1}


@dataclass(frozen=True)
class Conventions:
    """How values are written. `None` leaves it to the evidence of each column."""

    currency: str = "EUR"
    periods: Periods = field(default_factory=Periods)
    decimal: str | None = None  # "." or ","
    dates: str | None = None  # a style that `--dates` can name


@dataclass(frozen=True)
class TriangleLayout:
    """How a triangle is laid out. `None` leaves it to the evidence of the file."""

    values: str | None = None  # the field held by the cells of a triangle with ages across
    age_months: int | None = None  # months in one unit of age
    first_age: int | None = None  # the age of the origin period: 0 or 1
    first_origin: str | None = None  # the date of the first of numbered origins
    is_incremental: bool | None = None
    is_loss_run: bool = False  # rows are claims, to be summed by origin period and valuation


@dataclass(frozen=True)
class Options:
    conventions: Conventions = field(default_factory=Conventions)
    columns: dict[str, str] = field(default_factory=dict)  # field: header, or "" to leave the field out
    constants: dict[str, str] = field(default_factory=dict)  # field: the value of every row
    sheet: str | None = None
    encoding: str | None = None
    triangle: TriangleLayout = field(default_factory=TriangleLayout)
