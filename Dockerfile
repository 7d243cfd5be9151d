# One image for the command line and for each of Airflow's services.
FROM python:3.11.13-slim-bookworm AS lossbook

COPY pyproject.toml constraints.txt README.md /src/
COPY include /src/include
COPY sql /src/sql
COPY dags /src/dags
COPY plugins /src/plugins
RUN pip install --no-cache-dir --constraint /src/constraints.txt "/src[celery]" \
    && useradd --create-home --uid 50000 lossbook \
    && install --directory --owner lossbook /airflow /airflow/logs

USER lossbook
WORKDIR /airflow
CMD ["lossbook", "--help"]

# Superset's own image has no PostgreSQL driver.
FROM apache/superset:6.1.0 AS superset
USER root
RUN uv pip install --no-cache --python /app/.venv/bin/python psycopg2-binary==2.9.13
USER superset
