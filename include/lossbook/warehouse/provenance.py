"""Where a warehouse's data came from."""

from sqlalchemy import Connection, text


def holds_only(connection: Connection, file_name: str) -> bool:
    """Whether the warehouse is unused, or all its inputs were loaded from this one file."""
    loaded = set(connection.scalars(text("SELECT file_name FROM lossbook.loads")))
    if loaded:
        return loaded == {file_name}
    # With nothing loaded, a run can only have read the user's own sources.
    return not connection.scalar(text("SELECT EXISTS (SELECT FROM lossbook.runs)"))
