"""Running closes under Airflow. No other package imports it."""
