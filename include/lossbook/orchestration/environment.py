"""The settings of an Airflow that Lossbook starts itself."""

import os
from pathlib import Path

from lossbook.project import Project
from lossbook.resources import shipped


def airflow_environment(project: Project, home: Path, settings: dict[str, str]) -> dict[str, str]:
    """This process's environment, with Airflow's settings given by keys such as `core.parallelism`.

    Settings meant for another Airflow are left out, lest this one migrate its database. Connections stay.
    """
    settings = {
        "core.dags_folder": str(shipped("dags")),
        "core.plugins_folder": str(shipped("plugins")),
        "core.load_examples": "False",
        "logging.colored_console_log": "False",
        **settings,
    }
    return {
        **{name: value for name, value in os.environ.items() if not name.startswith(_OF_ANOTHER_AIRFLOW)},
        **{f"AIRFLOW__{key.replace('.', '__').upper()}": value for key, value in settings.items()},
        "AIRFLOW_HOME": str(home),
        "LOSSBOOK_PROJECT": str(project.folder),
    }


_OF_ANOTHER_AIRFLOW = ("AIRFLOW__", "AIRFLOW_CONFIG")
