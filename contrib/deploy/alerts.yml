# Prometheus alerting rules. Scrape the AuCs as the job unihand-auc, and the gNBs as unihand-gnb.
# `promtool test rules alerts.test.yml` tries each rule.
groups:
  - name: unihand
    rules:
      - alert: UnihandDown
        expr: up{job=~"unihand-(auc|gnb|gateway)"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: The server does not answer.

      - alert: UnihandAucUnhealthy
        expr: unihand_auc_problem == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: 'Nobody can attach through this AuC: {{ $labels.cause }}. Its /health says more.'

      - alert: UnihandGnbUnhealthy
        expr: unihand_gnb_healthy == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: The gNB is unhealthy. Its /health names the cause.

      - alert: UnihandGatewayUnhealthy
        expr: unihand_gateway_healthy == 0 or unihand_gateway_leases_unsaved == 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: The gateway is unhealthy, or cannot store its leases. Its log names the cause.

      - alert: UnihandGatewayPoolFull
        expr: unihand_gateway_addresses >= unihand_gateway_pool_size
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The gateway's pool has no free address, so phones lose theirs or get none.

      - alert: UnihandEpochsRunningOut
        expr: unihand_auc_issuing_seconds_left < 7 * 86400
        for: 15m
        labels: { severity: critical }
        annotations:
          summary: Attaches stop within a week, unless the root signs more epochs.

      - alert: UnihandRotationFailing
        expr: increase(unihand_auc_rotations_total{outcome="failed"}[1h]) > 0
        labels: { severity: warning }
        annotations:
          summary: The AuC could not publish an epoch. Its log says why.

      - alert: UnihandEpochKeysMissing
        expr: unihand_auc_epochs_without_keys > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: This replica lacks the keys of a published epoch.

      - alert: UnihandStoreFailing
        expr: increase(unihand_auc_store_failures_total[10m]) > 0
        labels: { severity: warning }
        annotations:
          summary: The AuC could not read or write its database.

      # This can count before the first scrape, which `increase` would miss.
      - alert: UnihandStoreBehindCells
        expr: >
          unihand_auc_gnbs_ahead_total > 0
          unless unihand_auc_gnbs_ahead_total == unihand_auc_gnbs_ahead_total offset 1h
        labels: { severity: warning }
        annotations:
          summary: A gNB has shown that the AuC's database went back in time.

      - alert: UnihandStoreRolledBack
        expr: increase(unihand_auc_rollbacks_total[1h]) > 0
        labels: { severity: warning }
        annotations:
          summary: The database went back in time under a running AuC.

      - alert: UnihandGnbCloned
        expr: increase(unihand_auc_gnbs_cloned_total[1h]) > 0
        labels: { severity: critical }
        annotations:
          summary: Two processes use one gNB's identity. The AuC's log names it.

      - alert: UnihandClocksDisagree
        expr: unihand_auc_gnbs_wrong_clock > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The AuC's clock or a gNB's is wrong.

      - alert: UnihandGnbAlarm
        expr: >
          unihand_gnb_alarms_total > 0
          unless unihand_gnb_alarms_total == unihand_gnb_alarms_total offset 1h
        labels: { severity: critical }
        annotations:
          summary: 'The gNB raised an alarm: {{ $labels.cause }}. Its disk has failed, or a key may be stolen.'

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
