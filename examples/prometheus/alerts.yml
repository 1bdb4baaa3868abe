groups:
  - name: ssr-checks
    rules:
      # This also fires for a check that could not be read, which has no group.
      - alert: ReliabilityCheckFailed
        expr: ssr_check_met == 0
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.check }} {{ $labels.group }} is not shown to meet its requirement"
          description: "GET /v1/checks/{{ $labels.check }} says why, and what to do next."

      # For a nightly check: a day, and two hours to spare.
      - alert: ReliabilityCheckStale
        expr: time() - ssr_check_timestamp_seconds > 26 * 3600
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.check }} was last published {{ $value | humanizeDuration }} ago"

      # The other two are silent while there is no result to look at.
      - alert: ReliabilityCheckMissing
        expr: up{job="ssr-checks"} == 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.check }} cannot be scraped"
          description: "The service is down, the key is wrong, or nothing is published under this name."
