# Nivogram with InfluxDB and Grafana. Copy deploy/env.example to .env and fill it in; see docs/deployment.md.
name: nivogram

x-nivogram: &nivogram
  build:
    context: .
    dockerfile: deploy/Dockerfile
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-site: &site
  type: bind
  source: ${NIVOGRAM_SITE:-./deploy/site}
  target: /site
  read_only: true

x-logging: &logging
  driver: local

services:
  nivogram:
    <<: *nivogram
    command: [serve, /etc/nivogram/site.yaml, --host, 0.0.0.0, --port, "8000", --data, /data]
    # The logins of sources, such as OPCUA_PASSWORD.
    env_file:
      - {path: sources.env, required: false}
    environment:
      NIVOGRAM_TOKEN: ${NIVOGRAM_TOKEN:?Set it in .env}
      NIVOGRAM_ALLOWED_HOSTS: ${NIVOGRAM_ALLOWED_HOSTS:-}
      INFLUX_TOKEN: ${INFLUX_TOKEN:?Set it in .env}
    ports: ["${LISTEN_ON:-127.0.0.1}:8000:8000"]
    volumes: [*site, "nivogram:/data"]
    # It does not wait for InfluxDB: what it collects meanwhile stays in its outbox.
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz', timeout=5)"]
      interval: 30s
      timeout: 10s
      start_period: 60s
    init: true
    stop_grace_period: 60s
    restart: unless-stopped
    logging: *logging

  # Writes Grafana's files from the site at each `up`, and ends.
  dashboards:
    <<: *nivogram
    command: [dashboards, /etc/nivogram/site.yaml, --out, /provisioning]
    volumes: [*site, "provisioning:/provisioning"]
    network_mode: none

  # Its entry point sets the volumes' owner, and then runs the server as the user influxdb.
  influxdb:
    image: influxdb:2.7.12
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${INFLUX_ADMIN_PASSWORD:?Set it in .env}
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${INFLUX_TOKEN:?Set it in .env}
      DOCKER_INFLUXDB_INIT_ORG: nivogram
      DOCKER_INFLUXDB_INIT_BUCKET: nivogram
      INFLUXD_REPORTING_DISABLED: "true"
    ports: ["127.0.0.1:8086:8086"]
    volumes: ["influxdb:/var/lib/influxdb2", "influxdb-config:/etc/influxdb2"]
    healthcheck:
      test: [CMD, influx, ping, --host, "http://127.0.0.1:8086"]
      interval: 10s
      timeout: 5s
      start_period: 60s
    restart: unless-stopped
    logging: *logging

  grafana:
    image: grafana/grafana:11.6.14
    user: "472"
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?Set it in .env}
      GF_PATHS_PROVISIONING: /provisioning
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      # A plant's network is closed, and the dashboards need no plugin.
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      GF_PLUGINS_PREINSTALL_DISABLED: "true"
      INFLUX_TOKEN: ${INFLUX_READ_TOKEN:-${INFLUX_TOKEN}}
    ports: ["${LISTEN_ON:-127.0.0.1}:3000:3000"]
    volumes: ["grafana:/var/lib/grafana", "provisioning:/provisioning:ro"]
    depends_on:
      dashboards: {condition: service_completed_successfully}
      influxdb: {condition: service_healthy}
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]
      interval: 30s
      timeout: 5s
      start_period: 60s
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped
    logging: *logging

volumes:
  nivogram:
  provisioning:
  influxdb:
  influxdb-config:
  grafana:
