# Scrapes the checks that are published to an ssr service, and raises the alerts of alerts.yml.
# Try it with: prometheus --config.file examples/prometheus/prometheus.yml
global:
  scrape_interval: 1m
  evaluation_interval: 1m

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: ssr-checks
    params:
      format: [prometheus]
    # The key that published the checks. To keep it out of this file, use credentials_file instead.
    authorization:
      credentials: YOUR-KEY
    # One entry for each published name.
    static_configs:
      - targets: ["localhost:8000"]
        labels: {check: brackets}
    relabel_configs:
      - source_labels: [check]
        target_label: __metrics_path__
        replacement: /v1/checks/$1
    # The service's gauges have the label `check` too, with the same value.
    honor_labels: true
