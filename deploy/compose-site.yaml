# What the containers run: your site, with the InfluxDB of docker-compose.yml.
extends: /site/site.yaml
live:
  influx: {url: "http://influxdb:8086", bucket: nivogram, org: nivogram}
