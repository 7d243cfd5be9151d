"""What several commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from lossbook.errors import LossbookError

if TYPE_CHECKING:
    from sqlalchemy import Engine

    from lossbook.project import Project

AsOf = Annotated[str, typer.Option("--as-of", metavar="DATE", help="The valuation date: a month end.")]
AsOfOrLatest = Annotated[
    str | None,
    typer.Option("--as-of", metavar="DATE", help="The valuation date. Default: the latest published."),
]


@contextmanager
def opened(context: typer.Context) -> Iterator[tuple["Project", "Engine"]]:
    """The project that the command line names, and its warehouse."""
    from lossbook.project import Project
    from lossbook.warehouse.connection import DATABASE_ERRORS, database_message, open_warehouse

    project = Project.open(context.obj)
    with open_warehouse(project) as engine:
        try:
            yield project, engine
        except DATABASE_ERRORS as error:
            raise LossbookError(
                f"The warehouse failed: {database_message(error)}. What was published before is unchanged."
            ) from None
