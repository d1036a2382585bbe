# Set the five variables that are marked with :? in the environment or in a .env file, then: docker compose up --build
name: cfdcluster

x-cfd: &cfd
  image: cfdcluster:0.1.0
  pull_policy: never
  restart: unless-stopped
  stop_grace_period: 45s
  healthcheck:
    test: [CMD, curl, -fsS, "http://127.0.0.1:8080/healthz"]
    interval: 10s

x-settings: &settings
  Cfd__Redis: "redis:6379,password=${REDIS_PASSWORD:?}"
  CFD_METRICS_KEY: ${CFD_METRICS_KEY:?}
  OTEL_EXPORTER_OTLP_ENDPOINT: http://collector:4317

services:
  silo:
    <<: *cfd
    # The gateway runs the image that is built here.
    build: { context: ../.., dockerfile: deploy/Dockerfile }
    command: [silo, --urls, "http://0.0.0.0:8080", --memory, 4GB]
    environment:
      <<: *settings
      Cfd__Postgres: "Host=postgres;Database=cfd;Username=cfd;Password=${POSTGRES_PASSWORD:?}"
      Cfd__Address: auto
      # Orleans' ports are not published, so only this file's containers can reach them.
      Cfd__AllowUnencryptedCluster: "true"
    mem_limit: 6g
    deploy: { replicas: 3 }
    depends_on:
      postgres: { condition: service_healthy }
      redis: { condition: service_started }

  gateway:
    <<: *cfd
    command: [gateway, --urls, "http://0.0.0.0:8080"]
    environment:
      <<: *settings
      CFD_ADMIN_KEY: ${CFD_ADMIN_KEY:?}
    ports: ["127.0.0.1:5080:8080"]
    depends_on: [silo]

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment: { POSTGRES_USER: cfd, POSTGRES_PASSWORD: "${POSTGRES_PASSWORD:?}" }
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, cfd]
      interval: 2s
      retries: 30

  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --requirepass, "${REDIS_PASSWORD:?}"]

  collector:
    image: otel/opentelemetry-collector:0.115.1
    volumes: ["./collector.yaml:/etc/otelcol/config.yaml:ro"]

  prometheus:
    image: prom/prometheus:v2.55.1
    volumes:
      - ./prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - ../monitoring/alerts.yaml:/etc/prometheus/alerts.yaml:ro
    secrets: [metrics-key]

  grafana:
    image: grafana/grafana:11.4.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?}
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana-source.yaml:/etc/grafana/provisioning/datasources/cfd.yaml:ro
      - ./grafana-dashboards.yaml:/etc/grafana/provisioning/dashboards/cfd.yaml:ro
      - ../monitoring/dashboard.json:/etc/grafana/dashboards/cfd.json:ro

secrets:
  metrics-key: { environment: CFD_METRICS_KEY }

volumes:
  postgres:
