# Casework as separate processes on PostgreSQL and Redis. See docs/operations.md.
x-casework: &casework
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  environment:
    DATABASE_URL: postgres://casework:${POSTGRES_PASSWORD:-}@postgres:5432/casework
    REDIS_URL: redis://redis:6379/0
    # Passed on from .env, if set there.
    CASEWORK_URL:
    CASEWORK_SECRET_KEY:
    CASEWORK_LOG_LEVEL:
    CASEWORK_EMAIL_URL:
    CASEWORK_EMAIL_FROM:
    CASEWORK_WEBHOOKS_ALLOW_HTTP:
    CASEWORK_SIGNING_KEY:
    CASEWORK_SIGNING_CERTIFICATE:
    CASEWORK_SIGNING_PASSPHRASE:
    CASEWORK_TSA_URL:
    CASEWORK_BANK_NAME:
    CASEWORK_TIME_ZONE:
    CASEWORK_COUNTRY:
    CASEWORK_STATE:
    CASEWORK_CURRENCY:
    CASEWORK_CURRENCY_SYMBOL:
  volumes:
    - home:/data
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

services:
  web:
    <<: *casework
    command: ["web", "--host", "0.0.0.0"]
    ports:
      - "127.0.0.1:8000:8000"
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 10s
      start_period: 60s

  worker:
    <<: *casework
    command: ["worker"]

  scheduler:
    <<: *casework
    command: ["scheduler"]

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: casework
      # PostgreSQL refuses to start until this is set in .env.
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=casework"]
      interval: 5s

  redis:
    image: redis:7
    restart: unless-stopped
    # Due work is rows in PostgreSQL, so Redis has nothing to save.
    command: ["redis-server", "--save", ""]
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 5s

volumes:
  home:
  postgres:
