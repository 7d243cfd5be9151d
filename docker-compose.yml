# PostgreSQL, Redis and Airflow with Celery workers. docs/airflow.md says how to write .env and start them.

x-lossbook: &lossbook
  build:
    context: .
    target: lossbook
  init: true
  restart: unless-stopped
  volumes:
    - ${LOSSBOOK_PROJECT:?name the project's folder in .env}:/project:ro
    - task-logs:/airflow/logs
  depends_on:
    redis:
      condition: service_healthy
    migrate:
      condition: service_completed_successfully
  environment: &environment
    LOSSBOOK_PROJECT: /project
    LOSSBOOK_WAREHOUSE: postgresql://lossbook:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/lossbook
    AIRFLOW_HOME: /airflow
    AIRFLOW__API__BASE_URL: http://127.0.0.1:${AIRFLOW_PORT:-8080}
    AIRFLOW__API__SECRET_KEY: ${AIRFLOW_SECRET_KEY:?set it in .env}
    AIRFLOW__API_AUTH__JWT_SECRET: ${AIRFLOW_JWT_SECRET:?set it in .env}
    AIRFLOW__CELERY__BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
    AIRFLOW__CELERY__RESULT_BACKEND: db+postgresql+psycopg2://lossbook:${POSTGRES_PASSWORD}@postgres:5432/airflow
    AIRFLOW__CELERY__WORKER_CONCURRENCY: ${TASKS_PER_WORKER:-2}
    AIRFLOW__CORE__DAGS_FOLDER: /src/dags
    AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://api-server:8080/execution/
    AIRFLOW__CORE__EXECUTOR: CeleryExecutor
    AIRFLOW__CORE__FERNET_KEY: ${AIRFLOW_FERNET_KEY:?set it in .env}
    AIRFLOW__CORE__LOAD_EXAMPLES: "False"
    AIRFLOW__CORE__PLUGINS_FOLDER: /src/plugins
    AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_USERS: admin:admin
    AIRFLOW__DAG_PROCESSOR__PARSING_PROCESSES: "1"
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: postgresql+psycopg2://lossbook:${POSTGRES_PASSWORD}@postgres:5432/airflow
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN_ASYNC: ""
    AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT: ${LOST_WORKER_SECONDS:-120}
    AIRFLOW__WORKERS__EXECUTION_API_TIMEOUT: "30"

x-health: &health
  interval: 15s
  timeout: 15s
  retries: 5
  start_period: 60s

services:
  postgres:
    image: postgres:18.6
    restart: unless-stopped
    shm_size: 1gb
    environment:
      POSTGRES_USER: lossbook
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    ports:
      - 127.0.0.1:${POSTGRES_PORT:-5432}:5432
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      <<: *health
      test: pg_isready --host 127.0.0.1 --username lossbook

  redis:
    image: redis:7.4.2
    restart: unless-stopped
    command: [sh, -c, 'exec docker-entrypoint.sh redis-server --port 6379 --bind 0.0.0.0 --requirepass "$$REDISCLI_AUTH"']
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      <<: *health
      test: redis-cli -p 6379 ping | grep PONG

  migrate:
    <<: *lossbook
    restart: "no"
    command: python -m lossbook.orchestration.service db migrate
    depends_on:
      postgres:
        condition: service_healthy

  api-server:
    <<: *lossbook
    command: python -m lossbook.orchestration.service api-server --host 0.0.0.0 --port 8080
    environment:
      <<: *environment
      LOSSBOOK_ADMIN_PASSWORD: ${AIRFLOW_PASSWORD:?set it in .env}
    ports:
      - 127.0.0.1:${AIRFLOW_PORT:-8080}:8080
    healthcheck:
      <<: *health
      test: python -m lossbook.orchestration.health http://api-server:8080 metadatabase

  dag-processor:
    <<: *lossbook
    command: python -m lossbook.orchestration.service dag-processor
    healthcheck:
      <<: *health
      test: python -m lossbook.orchestration.health http://api-server:8080 dag_processor

  scheduler:
    <<: *lossbook
    command: python -m lossbook.orchestration.service scheduler --skip-serve-logs
    healthcheck:
      <<: *health
      test: python -m lossbook.orchestration.health http://api-server:8080 scheduler

  worker:
    <<: *lossbook
    # A new pid file at each start, as that of a killed worker would block its restart.
    command:
      - sh
      - -c
      - >-
        exec python -m lossbook.orchestration.service celery worker --skip-serve-logs
        --celery-hostname "$$HOSTNAME" --pid "$$(mktemp -u)"
    stop_grace_period: 5m
    healthcheck:
      <<: *health
      test: celery --broker "$$AIRFLOW__CELERY__BROKER_URL" inspect ping --timeout 10 --destination "celery@$$HOSTNAME"

  bi-role:
    <<: *lossbook
    profiles: [superset]
    restart: "no"
    command: [sh, -c, "python -m lossbook bi > /dev/null"]  # it prints the password
    environment:
      <<: *environment
      LOSSBOOK_BI_PASSWORD: ${BI_PASSWORD:?set it in .env}
    depends_on:
      postgres:
        condition: service_healthy

  superset:
    profiles: [superset]
    build:
      context: .
      target: superset
    restart: unless-stopped
    command:
      - sh
      - -c
      - >-
        superset db upgrade
        && superset fab create-admin --username admin --password "$$SUPERSET_PASSWORD"
        --firstname Lossbook --lastname Admin --email admin@example.invalid
        && superset init
        && echo "$$WAREHOUSE_URL" | python /app/pythonpath/install.py
        && exec gunicorn --bind 0.0.0.0:8088 --threads 8 --timeout 120 "superset.app:create_app()"
    environment:
      SUPERSET_PASSWORD: ${SUPERSET_PASSWORD:?set it in .env}
      SUPERSET_SECRET_KEY: ${SUPERSET_SECRET_KEY:?set it in .env}
      WAREHOUSE_URL: postgresql+psycopg2://lossbook_bi:${BI_PASSWORD}@postgres:5432/lossbook
    ports:
      - 127.0.0.1:${SUPERSET_PORT:-8088}:8088
    volumes:
      - ./bi/superset:/app/pythonpath:ro  # where the image looks for superset_config.py
      - superset:/app/superset_home
    depends_on:
      bi-role:
        condition: service_completed_successfully
    healthcheck:
      <<: *health
      start_period: 3m
      test: curl --fail --silent http://127.0.0.1:8088/health

volumes:
  postgres:
  superset:
  task-logs:
