# Casework as separate processes on PostgreSQL and Redis. See docs/deployment.md.
x-casework: &casework
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  # Every setting in this file reaches every process.
  env_file: .env
  environment:
    CASEWORK_ENV: ${CASEWORK_ENV:-production}
    CASEWORK_HOME: /data
    CASEWORK_SECRET_KEY: ${CASEWORK_SECRET_KEY:?Set it in .env, to the output of openssl rand -hex 32}
    DATABASE_URL: postgres://casework:${POSTGRES_PASSWORD:?Set it in .env}@postgres:5432/casework
    REDIS_URL: redis://redis:6379/0
  volumes:
    - home:/data
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

x-check: &check
  interval: 10s
  timeout: 5s
  # The first to start creates or upgrades the schema, and the others wait for it.
  start_period: 120s

services:
  web:
    <<: *casework
    command: ["web", "--host", "0.0.0.0", "--port", "8000"]
    ports:
      - "127.0.0.1:8000:8000"
    healthcheck:
      <<: *check
      test: ["CMD", "python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1:8000'); c.request('GET', '/healthz'); exit(c.getresponse().status != 200)"]

  worker:
    <<: *casework
    command: ["worker", "--pulse", "/tmp/pulse"]
    deploy:
      replicas: 2
    healthcheck:
      <<: *check
      test: ["CMD-SHELL", "find /tmp/pulse/quick /tmp/pulse/slow -mmin -1 | grep -c . | grep -qx 2"]

  scheduler:
    <<: *casework
    command: ["scheduler", "--pulse", "/tmp/pulse"]
    healthcheck:
      <<: *check
      test: ["CMD-SHELL", "find /tmp/pulse/scheduler -mmin -1 | grep -q ."]

  postgres:
    image: postgres:17
    restart: unless-stopped
    shm_size: 256mb
    # The keepalives free the locks of a client that vanished. Statements and the details of errors quote customers' data.
    command: ["postgres", "--tcp_keepalives_idle=30", "--tcp_keepalives_interval=10", "--tcp_keepalives_count=3", "--log_min_error_statement=panic", "--log_error_verbosity=terse"]
    environment:
      POSTGRES_USER: casework
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--port=5432", "--username=casework"]
      interval: 5s
      start_period: 120s

  redis:
    image: redis:7
    restart: unless-stopped
    # Due work is rows in PostgreSQL, so Redis has nothing to save.
    command: ["redis-server", "--save", ""]
    healthcheck:
      test: ["CMD", "redis-cli", "-e", "ping"]
      interval: 5s

volumes:
  home:
  postgres:
