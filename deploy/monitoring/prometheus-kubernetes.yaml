# For a Prometheus in the namespace of deploy/kubernetes, with alerts.yaml beside this file and the secret "cfd" mounted.
global:
  scrape_interval: 15s
rule_files: [alerts.yaml]
scrape_configs:
  - job_name: cfd
    authorization: { credentials_file: /etc/prometheus/cfd/metrics-key }
    dns_sd_configs:
      - { names: [cfd-pods], type: A, port: 8080 }
