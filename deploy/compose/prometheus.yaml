global:
  scrape_interval: 15s
rule_files: [alerts.yaml]
scrape_configs:
  - job_name: cfd
    authorization: { credentials_file: /run/secrets/metrics-key }
    dns_sd_configs:
      - { names: [silo, gateway], type: A, port: 8080 }
