name: markph

x-markph: &markph
  build: .
  init: true
  restart: unless-stopped
  # Longer than MARKPH_DRAIN_SECONDS, so that work in hand can finish.
  stop_grace_period: 45s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Any MARKPH_* setting can go in .env. Compose prefers `environment` to this file, so each entry
  # there must be written as ${NAME:-default}.
  env_file:
    - path: .env
      required: false
  depends_on:
    redis:
      condition: service_healthy

# With MARKPH_REDIS_URL_FILE, set MARKPH_REDIS_URL to nothing.
x-store: &store ${MARKPH_REDIS_URL-redis://redis:6379/0}

services:
  api:
    <<: *markph
    command: [markph, api, --host, "0.0.0.0", --port, "8000"]
    environment:
      MARKPH_REDIS_URL: *store
      MARKPH_API_KEYS: ${MARKPH_API_KEYS:-}
      # Has Redis rewrite its file after deletions, so that deleted data leaves the volume.
      MARKPH_COMPACT_REDIS: ${MARKPH_COMPACT_REDIS:-true}
      # A tenant's quota is a quarter of Redis' default memory, which is set below.
      MARKPH_MAX_STORED_BYTES: ${MARKPH_MAX_STORED_BYTES:-536870912}
      # Safe only while the port below is on loopback. Set it to false before publishing more widely.
      MARKPH_ALLOW_ANONYMOUS: ${MARKPH_ALLOW_ANONYMOUS:-true}
    ports: ["127.0.0.1:8000:8000"]
    networks: [default, store]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request as u; u.build_opener(u.ProxyHandler({})).open("http://127.0.0.1:8000/healthz")
      interval: 10s
      timeout: 5s
      start_period: 30s

  # docker compose up --scale worker=3
  worker:
    <<: *markph
    command: [markph, worker]
    environment:
      MARKPH_REDIS_URL: *store
      MARKPH_WORKERS: ${MARKPH_WORKERS:-2}
    networks: [store]
    healthcheck:
      test: [CMD, markph, worker, --check]
      interval: 30s
      timeout: 20s
      start_period: 60s

  redis:
    image: redis:7.4-alpine
    restart: unless-stopped
    # An accepted job is on disk before the API answers, and nothing is ever evicted.
    command:
      [redis-server, --dir, /data, --port, "6379", --save, "",
       --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction,
       --maxmemory, "${MARKPH_MAX_STORE_MEMORY_BYTES:-2147483648}"]
    volumes: ["store:/data"]
    networks: [store]
    healthcheck:
      test: [CMD-SHELL, "redis-cli -p 6379 ping | grep -q PONG"]
      interval: 5s
      timeout: 3s
      start_period: 60s

networks:
  store:
    # The workers have no other network, so set this to false to use a Redis of your own.
    internal: ${STORE_NETWORK_INTERNAL:-true}

volumes:
  store:
