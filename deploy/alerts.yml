# Prometheus alerting rules. Scrape the AuCs as the job unihand-auc, and the gNBs as unihand-gnb.
# `promtool test rules alerts.test.yml` tries each rule.
groups:
  - name: unihand
    rules:
      - alert: UnihandDown
        expr: up{job=~"unihand-(auc|gnb)"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: The server does not answer.

      - alert: UnihandEpochsRunningOut
        expr: unihand_auc_issuing_seconds_left < 3 * 86400
        for: 15m
        labels: { severity: critical }
        annotations:
          summary: Attaches stop within three days. `auc status` says what the next epoch needs.

      - alert: UnihandStoreFailing
        expr: increase(unihand_auc_store_failures_total[10m]) > 0
        labels: { severity: warning }
        annotations:
          summary: The AuC could not read or write its database.

      - alert: UnihandStoreRolledBack
        expr: unihand_auc_gnbs_ahead_total > 0 unless unihand_auc_gnbs_ahead_total == unihand_auc_gnbs_ahead_total offset 1h
        labels: { severity: warning }
        annotations:
          summary: A gNB has shown that the AuC's database went back in time.

      - alert: UnihandGnbUnlinked
        expr: unihand_gnb_linked == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The gNB reaches no AuC, so nobody can attach there.

      - alert: UnihandGnbMissingRevocations
        expr: time() - max without (epoch) (unihand_gnb_heartbeat_timestamp_seconds) > 900
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: The gNB hears of no revocations, and will stop serving at `offline_budget`.

      - alert: UnihandKeysUnread
        expr: increase(unihand_gnb_keys_unread_total[5m]) > 0
        labels: { severity: warning }
        annotations:
          summary: UEs are admitted, but no stack reads their keys.

      # This one needs the node exporter, with --collector.systemd.
      - alert: UnihandBackupFailed
        expr: node_systemd_unit_state{name="unihand-backup.service", state="failed"} == 1
        labels: { severity: warning }
        annotations:
          summary: The last backup failed. See `journalctl -u unihand-backup`.
