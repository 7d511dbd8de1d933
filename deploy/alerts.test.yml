# Each rule fires for the instance `bad` and not for `good`. A series has one value a minute.
rule_files: [alerts.yml]
tests:
  - interval: 1m
    input_series:
      - { series: 'up{job="unihand-gnb", instance="bad"}', values: 1 0x9 }
      - { series: 'up{job="unihand-auc", instance="good"}', values: 1x8 0 1 }
      - { series: 'up{job="other", instance="good"}', values: 0x10 }
      - { series: 'unihand_auc_issuing_seconds_left{instance="bad"}', values: 200000-60x20 }
      - { series: 'unihand_auc_issuing_seconds_left{instance="good"}', values: 0x5 2592000-60x14 }
      - { series: 'unihand_auc_store_failures_total{instance="bad"}', values: 0x15 1x4 }
      - { series: 'unihand_auc_store_failures_total{instance="good"}', values: 0 3x19 }
      # It counts before the first scrape, as it does when a snapshot of the AuC is started.
      - { series: 'unihand_auc_gnbs_ahead_total{instance="bad"}', values: _x60 1x20 }
      - { series: 'unihand_auc_gnbs_ahead_total{instance="good"}', values: 0 1x79 }
      - { series: 'unihand_gnb_linked{instance="bad"}', values: 1 0x9 }
      - { series: 'unihand_gnb_linked{instance="good"}', values: 1x7 0x2 }
      - { series: 'unihand_gnb_heartbeat_timestamp_seconds{instance="bad", epoch="2"}', values: 0x30 }
      - { series: 'unihand_gnb_heartbeat_timestamp_seconds{instance="good", epoch="1"}', values: 0x30 }
      - { series: 'unihand_gnb_heartbeat_timestamp_seconds{instance="good", epoch="2"}', values: 0+60x30 }
      - { series: 'unihand_gnb_keys_unread_total{instance="bad"}', values: 0+1x10 }
      - { series: 'unihand_gnb_keys_unread_total{instance="good"}', values: 0 4x9 }
      - series: 'node_systemd_unit_state{name="unihand-backup.service", state="failed", instance="bad"}'
        values: 0 1x9
      - series: 'node_systemd_unit_state{name="unihand-backup.service", state="failed", instance="good"}'
        values: 1 0x9
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="UnihandDown", alertstate="firing"})
        eval_time: 9m
        exp_samples: &bad [{ labels: '{instance="bad"}', value: 1 }]
      - expr: count by (instance) (ALERTS{alertname="UnihandEpochsRunningOut", alertstate="firing"})
        eval_time: 20m
        exp_samples: *bad
      - expr: count by (instance) (ALERTS{alertname="UnihandStoreFailing", alertstate="firing"})
        eval_time: 20m
        exp_samples: *bad
      - expr: count by (instance) (ALERTS{alertname="UnihandStoreRolledBack", alertstate="firing"})
        eval_time: 80m
        exp_samples: *bad
      - expr: count by (instance) (ALERTS{alertname="UnihandGnbUnlinked", alertstate="firing"})
        eval_time: 10m
        exp_samples: *bad
      - expr: count by (instance) (ALERTS{alertname="UnihandGnbMissingRevocations", alertstate="firing"})
        eval_time: 30m
        exp_samples: *bad
      - expr: count by (instance) (ALERTS{alertname="UnihandKeysUnread", alertstate="firing"})
        eval_time: 10m
        exp_samples: *bad
      - expr: count by (instance) (ALERTS{alertname="UnihandBackupFailed", alertstate="firing"})
        eval_time: 10m
        exp_samples: *bad
