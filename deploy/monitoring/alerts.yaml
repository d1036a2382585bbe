groups:
  - name: cfd
    rules:
      # Compose and Kubernetes take a dead process out of DNS, so its "up" is not 0 but gone. The second term therefore
      # compares the number of targets with the most that there have been for five minutes on end.
      - alert: CfdProcessDown
        expr: >-
          up{job="cfd"} == 0
          or count(up{job="cfd"}) < max_over_time(min_over_time(count(up{job="cfd"})[5m:1m])[360m:1m])
          or absent(up{job="cfd"})
        for: 2m
        annotations: { summary: A silo or gateway is gone or is not answering scrapes. }
      - alert: CfdQueueIsSlow
        expr: histogram_quantile(0.5, sum by (le) (rate(cfd_queue_wait_seconds_bucket[5m]))) > 10
        for: 10m
        annotations: { summary: Most work waits over 10 s for a thread. Add silos. }
      - alert: CfdJobsStalled
        expr: sum(cfd_jobs_stalled) > 0
        for: 5m
        annotations: { summary: A job makes no progress. Its message and the silo's log say why. }
      # A silo that has not reached the store since it started does not know that there are jobs.
      - alert: CfdStoreIsFailing
        expr: sum(rate(cfd_store_errors_total[5m])) > 0
        for: 10m
        annotations: { summary: Calls to the store keep failing. The silos' logs say why. }
      - alert: CfdManyRetries
        expr: sum(rate(cfd_retries_total[5m])) > 1
        for: 10m
        annotations: { summary: Calls between silos keep failing. }
      - alert: CfdUnavailable
        expr: sum(rate(cfd_refusals_total{reason="unavailable"}[5m])) > 0
        for: 5m
        annotations: { summary: Requests are failing for want of the store or of silos. }
