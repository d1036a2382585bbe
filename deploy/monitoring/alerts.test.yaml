# promtool test rules alerts.test.yaml. Each series is healthy for 20 minutes, and then is not.
rule_files: [alerts.yaml]
tests:
  - interval: 1m
    input_series:
      - { series: 'up{job="cfd"}', values: 1x20 0x20 }
    alert_rule_test:
      - { eval_time: 19m, alertname: CfdProcessDown }
      - eval_time: 40m
        alertname: CfdProcessDown
        exp_alerts: [{ exp_annotations: { summary: "A silo or gateway is gone or is not answering scrapes." }, exp_labels: { job: cfd } }]
  # One process vanishes from discovery. Before that, a third is there for a moment, as in a rolling update.
  - interval: 1m
    input_series:
      - { series: 'up{job="cfd", instance="a"}', values: 1x40 }
      - { series: 'up{job="cfd", instance="b"}', values: 1x20 stale }
      - { series: 'up{job="cfd", instance="c"}', values: _x8 1 1 stale }
    alert_rule_test:
      - { eval_time: 19m, alertname: CfdProcessDown }
      - eval_time: 40m
        alertname: CfdProcessDown
        exp_alerts: [{ exp_annotations: { summary: "A silo or gateway is gone or is not answering scrapes." } }]
  - interval: 1m
    input_series:
      - { series: 'cfd_queue_wait_seconds_bucket{le="10"}', values: 0+9x20 180x20 }
      - { series: 'cfd_queue_wait_seconds_bucket{le="30"}', values: 0+9x40 }
      - { series: 'cfd_queue_wait_seconds_bucket{le="+Inf"}', values: 0+9x40 }
    alert_rule_test:
      - { eval_time: 19m, alertname: CfdQueueIsSlow }
      - eval_time: 40m
        alertname: CfdQueueIsSlow
        exp_alerts: [{ exp_annotations: { summary: "Most work waits over 10 s for a thread. Add silos." } }]
  - interval: 1m
    input_series:
      - { series: 'cfd_jobs_stalled', values: 0x20 1x20 }
      - { series: 'cfd_store_errors_total', values: 0x20 0+5x20 }
    alert_rule_test:
      - { eval_time: 19m, alertname: CfdJobsStalled }
      - eval_time: 40m
        alertname: CfdJobsStalled
        exp_alerts: [{ exp_annotations: { summary: "A job makes no progress. Its message and the silo's log say why." } }]
      - { eval_time: 19m, alertname: CfdStoreIsFailing }
      - eval_time: 40m
        alertname: CfdStoreIsFailing
        exp_alerts: [{ exp_annotations: { summary: "Calls to the store keep failing. The silos' logs say why." } }]
  - interval: 1m
    input_series:
      - { series: 'cfd_retries_total', values: 0+1x20 21+600x20 }
    alert_rule_test:
      - { eval_time: 19m, alertname: CfdManyRetries }
      - eval_time: 40m
        alertname: CfdManyRetries
        exp_alerts: [{ exp_annotations: { summary: "Calls between silos keep failing." } }]
  - interval: 1m
    input_series:
      - { series: 'cfd_refusals_total{reason="unavailable"}', values: 0x20 0+5x20 }
      - { series: 'cfd_refusals_total{reason="too-many"}', values: 0+5x40 }
    alert_rule_test:
      - { eval_time: 19m, alertname: CfdUnavailable }
      - eval_time: 40m
        alertname: CfdUnavailable
        exp_alerts: [{ exp_annotations: { summary: "Requests are failing for want of the store or of silos." } }]
