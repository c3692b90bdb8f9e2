# Alert rules for the metrics that skgof writes. List this file under `rule_files`.
groups:
  - name: skgof
    rules:
      - alert: SkgofColumnIncident
        expr: skgof_column_drift == 1
        labels:
          severity: warning
        annotations:
          summary: "The column {{ $labels.column }} has drifted. The report says how."

      - alert: SkgofTableIncident
        expr: skgof_table_drift == 1
        labels:
          severity: critical
        annotations:
          summary: "The feed has too few or too many rows, or repeats an earlier window."

      # A job that stops leaves its last file in place, so all the other metrics look well.
      # This waits two windows and an hour: the next window has to end before a job can judge it.
      - alert: SkgofJobStopped
        expr: |
          time() - skgof_last_window_end_timestamp_seconds
            > 2 * (skgof_last_window_end_timestamp_seconds - skgof_last_window_start_timestamp_seconds) + 3600
        labels:
          severity: critical
        annotations:
          summary: "The last window that was recorded ended {{ $value | humanizeDuration }} ago."

      # The same for windows that are no periods, and for `skgof check`. It suits a daily job whose
      # file has "skgof" in its name.
      - alert: SkgofFileStale
        expr: time() - node_textfile_mtime_seconds{file=~".*skgof.*"} > 26 * 3600
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.file }} has not been written for over a day."

      # With several monitors, repeat this for each, as in absent(skgof_drift{model="delays"}).
      - alert: SkgofMetricsAbsent
        expr: absent(skgof_drift)
        for: 1h
        labels:
          severity: critical
        annotations:
          summary: "No metrics from skgof are being scraped."

      - alert: SkgofRowsPassedOver
        expr: skgof_passed_over_rows > 0.01 * skgof_batch_rows and skgof_passed_over_rows >= 10
        labels:
          severity: warning
        annotations:
          summary: "{{ $value }} rows could not be used. The report says why."
