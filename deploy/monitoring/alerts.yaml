groups:
  - name: cfd
    rules:
      - alert: CfdProcessDown
        expr: up{job="cfd"} == 0
        for: 2m
        annotations: { summary: A silo or gateway is not answering scrapes. }
      - alert: CfdQueueIsSlow
        expr: histogram_quantile(0.5, sum by (le) (rate(cfd_queue_wait_seconds_bucket[5m]))) > 10
        for: 10m
        annotations: { summary: Most work waits over 10 s for a thread. Add silos. }
      - alert: CfdJobsStalled
        expr: sum(cfd_job_inputs_left) > 0 and sum(rate(cfd_work_operations_total[5m])) == 0
        for: 5m
        annotations: { summary: "Jobs have inputs left, but nothing is being computed." }
      - alert: CfdManyRetries
        expr: sum(rate(cfd_retries_total[5m])) > 1
        for: 10m
        annotations: { summary: Calls between silos keep failing. }
      - alert: CfdUnavailable
        expr: sum(rate(cfd_refusals_total{reason="unavailable"}[5m])) > 0
        for: 5m
        annotations: { summary: Requests are failing for want of the store or of silos. }
