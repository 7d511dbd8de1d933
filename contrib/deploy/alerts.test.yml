# Each rule fires for the instance `bad` and not for `good`.
rule_files: [alerts.yml]
tests:
  - interval: 1m
    input_series:
      - { series: 'up{job="unihand-gnb", instance="bad"}', values: 1 0x9 }
      - { series: 'up{job="unihand-gnb", instance="good"}', values: 1x8 0 1 }
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="UnihandDown", alertstate="firing"})
        eval_time: 9m
        exp_samples: &bad [{ labels: '{instance="bad"}', value: 1 }]

  - interval: 1m
    input_series:
      - { series: 'unihand_auc_problem{cause="disk_full", instance="bad"}', values: 0 1x9 }
      - { series: 'unihand_auc_problem{cause="disk_full", instance="good"}', values: 0x8 1 0 }
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="UnihandAucUnhealthy", alertstate="firing"})
        eval_time: 9m
        exp_samples: *bad

  - interval: 1m
    input_series:
      - { series: 'unihand_gnb_healthy{instance="bad"}', values: 1 0x9 }
      - { series: 'unihand_gnb_healthy{instance="good"}', values: 1x8 0 1 }
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="UnihandGnbUnhealthy", alertstate="firing"})
        eval_time: 9m
        exp_samples: *bad

  - interval: 1m
    input_series:
      - { series: 'unihand_auc_issuing_seconds_left{instance="bad"}', values: 600000-60x20 }
      - { series: 'unihand_auc_issuing_seconds_left{instance="good"}', values: 0x5 2592000-60x14 }
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="UnihandEpochsRunningOut", alertstate="firing"})
        eval_time: 20m
        exp_samples: *bad

  - interval: 1m
    input_series:
      - { series: 'unihand_auc_rotations_total{outcome="failed", instance="bad"}', values: 0x60 1x19 }
      - { series: 'unihand_auc_rotations_total{outcome="failed", instance="good"}', values: 0 1x79 }
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="UnihandRotationFailing", alertstate="firing"})
        eval_time: 80m
        exp_samples: *bad

  - interval: 1m
    input_series:
      - { series: 'unihand_auc_epochs_without_keys{instance="bad"}', values: 0 1x9 }
      - { series: 'unihand_auc_epochs_without_keys{instance="good"}', values: 0x8 1x1 }
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="UnihandEpochKeysMissing", alertstate="firing"})
        eval_time: 10m
        exp_samples: *bad

  - interval: 1m
    input_series:
      - { series: 'unihand_auc_store_failures_total{instance="bad"}', values: 0x15 1x4 }
      - { series: 'unihand_auc_store_failures_total{instance="good"}', values: 0 3x19 }
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="UnihandStoreFailing", alertstate="firing"})
        eval_time: 20m
        exp_samples: *bad

  - interval: 1m
    input_series:
      - { series: 'unihand_auc_gnbs_ahead_total{instance="bad"}', values: _x60 1x20 }
      - { series: 'unihand_auc_gnbs_ahead_total{instance="good"}', values: 0 1x79 }
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="UnihandStoreBehindCells", alertstate="firing"})
        eval_time: 80m
        exp_samples: *bad

  - interval: 1m
    input_series:
      - { series: 'unihand_auc_rollbacks_total{instance="bad"}', values: 0x60 1x19 }
      - { series: 'unihand_auc_rollbacks_total{instance="good"}', values: 0 1x79 }
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="UnihandStoreRolledBack", alertstate="firing"})
        eval_time: 80m
        exp_samples: *bad

  - interval: 1m
    input_series:
      - { series: 'unihand_auc_gnbs_cloned_total{instance="bad"}', values: 0x60 1x19 }
      - { series: 'unihand_auc_gnbs_cloned_total{instance="good"}', values: 0 1x79 }
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="UnihandGnbCloned", alertstate="firing"})
        eval_time: 80m
        exp_samples: *bad

  - interval: 1m
    input_series:
      - { series: 'unihand_auc_gnbs_wrong_clock{instance="bad"}', values: 0 1x9 }
      - { series: 'unihand_auc_gnbs_wrong_clock{instance="good"}', values: 0x8 1x1 }
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="UnihandClocksDisagree", alertstate="firing"})
        eval_time: 10m
        exp_samples: *bad

  - interval: 1m
    input_series:
      - { series: 'unihand_gnb_alarms_total{cause="storage", instance="bad"}', values: _x60 1x20 }
      - { series: 'unihand_gnb_alarms_total{cause="storage", instance="good"}', values: 0 1x79 }
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="UnihandGnbAlarm", alertstate="firing"})
        eval_time: 80m
        exp_samples: *bad

  - interval: 1m
    input_series:
      - { series: 'unihand_gnb_linked{instance="bad"}', values: 1 0x9 }
      - { series: 'unihand_gnb_linked{instance="good"}', values: 1x7 0x2 }
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="UnihandGnbUnlinked", alertstate="firing"})
        eval_time: 10m
        exp_samples: *bad

  - interval: 1m
    input_series:
      - { series: 'unihand_gnb_heartbeat_timestamp_seconds{epoch="1", instance="bad"}', values: 0x30 }
      - { series: 'unihand_gnb_heartbeat_timestamp_seconds{epoch="1", instance="good"}', values: 0x30 }
      - { series: 'unihand_gnb_heartbeat_timestamp_seconds{epoch="2", instance="bad"}', values: 0x30 }
      - { series: 'unihand_gnb_heartbeat_timestamp_seconds{epoch="2", instance="good"}', values: 0+60x30 }
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="UnihandGnbMissingRevocations", alertstate="firing"})
        eval_time: 30m
        exp_samples: *bad

  - interval: 1m
    input_series:
      - { series: 'unihand_gnb_keys_unread_total{instance="bad"}', values: 0+1x10 }
      - { series: 'unihand_gnb_keys_unread_total{instance="good"}', values: 0 4x9 }
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="UnihandKeysUnread", alertstate="firing"})
        eval_time: 10m
        exp_samples: *bad

  - interval: 1m
    input_series:
      - { series: 'node_systemd_unit_state{name="unihand-backup.service", state="failed", instance="bad"}', values: 0 1x9 }
      - { series: 'node_systemd_unit_state{name="unihand-backup.service", state="failed", instance="good"}', values: 1 0x9 }
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="UnihandBackupFailed", alertstate="firing"})
        eval_time: 10m
        exp_samples: *bad

  - interval: 1m
    input_series:
      - { series: 'unihand_gateway_healthy{instance="bad"}', values: 1x9 }
      - { series: 'unihand_gateway_leases_unsaved{instance="bad"}', values: 0 1x8 }
      - { series: 'unihand_gateway_healthy{instance="good"}', values: 1x8 0 }
      - { series: 'unihand_gateway_leases_unsaved{instance="good"}', values: 0x9 }
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="UnihandGatewayUnhealthy", alertstate="firing"})
        eval_time: 9m
        exp_samples: *bad

  - interval: 1m
    input_series:
      - { series: 'unihand_gateway_addresses{instance="bad"}', values: 253x9 }
      - { series: 'unihand_gateway_pool_size{instance="bad"}', values: 253x9 }
      - { series: 'unihand_gateway_addresses{instance="good"}', values: 252x9 }
      - { series: 'unihand_gateway_pool_size{instance="good"}', values: 253x9 }
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertname="UnihandGatewayPoolFull", alertstate="firing"})
        eval_time: 9m
        exp_samples: *bad
