"""Letting a URL in the settings be `airflow:CONN_ID`."""

from airflow.sdk import Connection
from airflow.sdk.exceptions import AirflowNotFoundException

from lossbook.errors import UsageError


def connection_url(connection_id: str) -> str:
    try:
        return Connection.get(connection_id).get_uri()
    except AirflowNotFoundException:
        raise UsageError(
            f"Airflow has no connection {connection_id!r}. Add it under Admin, Connections."
        ) from None
