apiVersion: 1
providers:
  - { name: cfd, type: file, options: { path: /etc/grafana/dashboards } }
