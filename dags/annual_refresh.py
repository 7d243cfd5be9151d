"""Calibrate everything, then close the year end.

A scheduled or backfilled run closes the financial year that starts on its logical date. To calibrate at any
month end by hand, trigger a run and give `valuation_date`.
"""

from airflow.sdk import DAG, CronDataIntervalTimetable

from lossbook.orchestration.wiring import DAG_OPTIONS, close_tasks, first_month_of_year

with DAG(
    "annual_refresh",
    description="Calibrate everything and close the year end",
    doc_md=__doc__,
    # Noon on the first day of the project's financial year.
    schedule=CronDataIntervalTimetable(f"0 12 1 {first_month_of_year()} *", timezone="UTC"),
    **DAG_OPTIONS,
) as dag:
    close_tasks("annual")
