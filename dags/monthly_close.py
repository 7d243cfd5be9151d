"""Close each month end, reusing the latest annual calibration.

A scheduled or backfilled run closes the month in which its logical date falls. To close one month by hand,
trigger a run and give `valuation_date`.
"""

from airflow.sdk import DAG, CronDataIntervalTimetable

from lossbook.orchestration.wiring import DAG_OPTIONS, close_tasks

with DAG(
    "monthly_close",
    description="Close a month end",
    doc_md=__doc__,
    # Noon on the 1st: the month is over everywhere, and a backfill's dates mean the same in any browser.
    schedule=CronDataIntervalTimetable("0 12 1 * *", timezone="UTC"),
    **DAG_OPTIONS,
) as dag:
    close_tasks("monthly")
