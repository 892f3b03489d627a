"""Grafana's dashboards: `boards` says which, `panels` draws the catalogue, and `queries` asks InfluxDB."""
