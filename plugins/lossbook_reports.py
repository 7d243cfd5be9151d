"""Put Lossbook's reports in Airflow's navigation."""

from typing import Any
from urllib.parse import urlsplit

from airflow.sdk.configuration import conf
from airflow.sdk.plugins_manager import AirflowPlugin

from lossbook.orchestration import REPORTS_PATH

AIRFLOW_PATH = urlsplit(conf.get("api", "base_url", fallback="")).path.rstrip("/")


async def reports(*request: Any) -> None:
    # Every task loads the plugins too, and only the API server needs these imports.
    from lossbook.orchestration.reports import reports_app

    await reports_app()(*request)


class LossbookReports(AirflowPlugin):
    name = "lossbook"
    fastapi_apps = [{"name": "Lossbook", "app": reports, "url_prefix": REPORTS_PATH}]
    external_views = [
        {
            "name": "Lossbook",
            "href": f"{AIRFLOW_PATH}{REPORTS_PATH}/",
            "url_route": "lossbook",
            "destination": "nav",
            "nav_top_level": True,
        }
    ]
