"""A notifier for Airflow's processes to import. It writes to a file where another would send a message."""

import os
from pathlib import Path

from airflow.sdk import BaseNotifier


class FileNotifier(BaseNotifier):
    def notify(self, context):
        with Path(os.environ["NOTICES"]).open("a") as notices:
            print(context["ti"].task_id, context.get("exception"), file=notices)


on_failure = FileNotifier()
