# docker compose up --scale worker=4
# Settings go into a file .env beside this one; docs/deployment.md lists them.
name: bicoh

x-bicoh: &bicoh
  build: .
  init: true
  restart: unless-stopped
  env_file:
    - path: .env
      required: false
  volumes:
    - store:/data
  depends_on:
    redis:
      condition: service_healthy

services:
  api:
    <<: *bicoh
    environment:
      BICOH_REDIS_URL: redis://redis:6379/0
      BICOH_ALLOWED_HOSTS: ${BICOH_ALLOWED_HOSTS:-api}
      # Safe only while the port is published on loopback. Set BICOH_API_KEYS before changing that.
      BICOH_ALLOW_ANONYMOUS: "true"
    ports:
      - 127.0.0.1:8000:8000

  worker:
    <<: *bicoh
    command: [worker]
    environment:
      BICOH_REDIS_URL: redis://redis:6379/0
      # One core each, so that --scale is the number of cores for long jobs.
      BICOH_WORKER_PROCESSES: ${BICOH_WORKER_PROCESSES:-1}
    # The image's check is the API's. /ready and /metrics count the workers.
    healthcheck:
      disable: true

  redis:
    image: redis:8.2-alpine
    restart: unless-stopped
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --save, ""]
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 2s
      timeout: 2s
      retries: 30

volumes:
  redis:
  store:
