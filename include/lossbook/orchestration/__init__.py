"""Running closes under Airflow. No other package imports it."""

REPORTS_PATH = "/lossbook"  # under Airflow's address
