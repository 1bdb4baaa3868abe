# docker compose up --build --scale worker=3     (Compose 2.24 or later)
# SSR_API_KEYS, and any other SSR_* setting, goes in a file named .env beside this one.
name: ssr

x-service: &service
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  env_file:
    - path: .env
      required: false
  depends_on:
    redis:
      condition: service_healthy

services:
  api:
    <<: *service
    command: [ssr, api]
    environment:
      SSR_REDIS_URL: redis://redis:6379/0
      SSR_API_KEYS: ${SSR_API_KEYS:?In .env, set SSR_API_KEYS to one or more secret keys, separated by commas}
      SSR_HOST: 0.0.0.0
      SSR_PORT: "8000"
    # In .env, SSR_PORT is where the port is published: 9000, or 127.0.0.1:9000.
    ports:
      - "${SSR_PORT:-8000}:8000"

  worker:
    <<: *service
    command: [ssr, worker]
    environment:
      SSR_REDIS_URL: redis://redis:6379/0
      SSR_WORKERS: ${SSR_WORKERS:-2}
    # The image's check is for the API. The API's /readyz tells whether workers are alive.
    healthcheck:
      disable: true

  redis:
    image: redis:7.4-bookworm
    restart: unless-stopped
    # A job is on disk before it is acknowledged, and is never evicted.
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction]
    volumes:
      - jobs:/data
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 5s
      retries: 60

volumes:
  jobs:
