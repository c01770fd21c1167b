# A Prometheus on the same machine as `blurwatch watch --serve 9464`.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - prometheus-rules.yml

scrape_configs:
  - job_name: blurwatch  # the rules know it by this name
    static_configs:
      - targets: ["127.0.0.1:9464"]
    # If the server has tokens, give the read-only one. The admin token can edit cameras.
    # authorization:
    #   credentials_file: /etc/prometheus/blurwatch-read-token
