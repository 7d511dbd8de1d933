// Revision 1, the first release. Programs rely on every line: change none.

#include "promise.h"

CONSTANT(UNIHAND_MAX_DATAGRAM, 1200);
CONSTANT(UNIHAND_MAX_LINK_FRAME, 1048576);
CONSTANT(UNIHAND_KEY_ID_LEN, 16);
CONSTANT(UNIHAND_K_GNB_LEN, 32);
CONSTANT(UNIHAND_MAX_EXPORT, 8160);
CONSTANT(UNIHAND_MAX_RECORD_DATA, 16384);
CONSTANT(UNIHAND_NO_DEADLINE, UINT64_MAX);

ENUM(unihand_status);
CONSTANT(UNIHAND_STATUS_OK, 0);
CONSTANT(UNIHAND_STATUS_ABSENT, 1);
CONSTANT(UNIHAND_STATUS_NULL_POINTER, 2);
CONSTANT(UNIHAND_STATUS_WRONG_HANDLE, 3);
CONSTANT(UNIHAND_STATUS_UNKNOWN_SUITE, 4);
CONSTANT(UNIHAND_STATUS_PANIC, 5);
CONSTANT(UNIHAND_STATUS_OTHER, 6);
CONSTANT(UNIHAND_STATUS_INVALID, 100);
CONSTANT(UNIHAND_STATUS_MALFORMED, 101);
CONSTANT(UNIHAND_STATUS_UNSUPPORTED_VERSION, 102);
CONSTANT(UNIHAND_STATUS_UNEXPECTED, 103);
CONSTANT(UNIHAND_STATUS_UNAUTHENTIC, 104);
CONSTANT(UNIHAND_STATUS_EXPIRED, 105);
CONSTANT(UNIHAND_STATUS_NOT_YET_VALID, 106);
CONSTANT(UNIHAND_STATUS_REPLAYED, 107);
CONSTANT(UNIHAND_STATUS_CONFLICTING, 108);
CONSTANT(UNIHAND_STATUS_TOO_LARGE, 109);
CONSTANT(UNIHAND_STATUS_WITHDRAWN_EPOCH, 110);
CONSTANT(UNIHAND_STATUS_UNKNOWN_EPOCH, 111);
CONSTANT(UNIHAND_STATUS_REVOKED, 112);
CONSTANT(UNIHAND_STATUS_DENIED, 113);
CONSTANT(UNIHAND_STATUS_STALE_LOG, 114);
CONSTANT(UNIHAND_STATUS_NO_CERTIFICATE, 115);
CONSTANT(UNIHAND_STATUS_NO_SESSION, 116);
CONSTANT(UNIHAND_STATUS_KEYS_EXHAUSTED, 117);
CONSTANT(UNIHAND_STATUS_AUC_UNREACHABLE, 118);
CONSTANT(UNIHAND_STATUS_TIMED_OUT, 119);
CONSTANT(UNIHAND_STATUS_BUSY, 120);
CONSTANT(UNIHAND_STATUS_STORAGE, 121);
CONSTANT(UNIHAND_STATUS_DAMAGED_RECORD, 122);
CONSTANT(UNIHAND_STATUS_WRONG_RECORD, 123);
CONSTANT(UNIHAND_STATUS_NEWER_RECORD, 124);
CONSTANT(UNIHAND_STATUS_WRONG_SUITE, 125);
CONSTANT(UNIHAND_STATUS_BACKEND, 126);

ENUM(unihand_kind);
CONSTANT(UNIHAND_KIND_TRANSMIT, 1);
CONSTANT(UNIHAND_KIND_STORE, 2);
CONSTANT(UNIHAND_KIND_LINK, 3);
CONSTANT(UNIHAND_KIND_CLOSE_LINK, 4);
CONSTANT(UNIHAND_KIND_COMMIT, 5);
CONSTANT(UNIHAND_KIND_ACCEPTED, 100);
CONSTANT(UNIHAND_KIND_ADMITTED, 101);
CONSTANT(UNIHAND_KIND_REFUSED, 102);
CONSTANT(UNIHAND_KIND_FAILED, 103);
CONSTANT(UNIHAND_KIND_CONFIRMED, 104);
CONSTANT(UNIHAND_KIND_DATA, 105);
CONSTANT(UNIHAND_KIND_SESSION_ENDED, 106);
CONSTANT(UNIHAND_KIND_HANDSHAKE_DUE, 107);
CONSTANT(UNIHAND_KIND_RENEWAL_DUE, 108);
CONSTANT(UNIHAND_KIND_PAGE_SERVED, 109);
CONSTANT(UNIHAND_KIND_IGNORED, 110);
CONSTANT(UNIHAND_KIND_LINKED, 111);
CONSTANT(UNIHAND_KIND_LINK_FAILED, 112);
CONSTANT(UNIHAND_KIND_CERTIFIED, 113);
CONSTANT(UNIHAND_KIND_ALARM, 114);

ENUM(unihand_flow);
CONSTANT(UNIHAND_FLOW_NONE, 0);
CONSTANT(UNIHAND_FLOW_ATTACH, 1);
CONSTANT(UNIHAND_FLOW_HANDOVER, 2);

ENUM(unihand_refusal);
CONSTANT(UNIHAND_REFUSAL_NONE, 0);
CONSTANT(UNIHAND_REFUSAL_REAUTHENTICATE, 1);
CONSTANT(UNIHAND_REFUSAL_DENY, 2);

ENUM(unihand_end);
CONSTANT(UNIHAND_END_NONE, 0);
CONSTANT(UNIHAND_END_EXPIRED, 1);
CONSTANT(UNIHAND_END_REVOKED, 2);
CONSTANT(UNIHAND_END_REPLACED, 3);
CONSTANT(UNIHAND_END_EVICTED, 4);

ENUM(unihand_goal);
CONSTANT(UNIHAND_GOAL_ATTACH, 1);
CONSTANT(UNIHAND_GOAL_HANDOVER, 2);
CONSTANT(UNIHAND_GOAL_RECOVER_CLOCK, 3);

ENUM(unihand_ue_fact);
CONSTANT(UNIHAND_UE_FACT_HIDES_HOLDER, 1);
CONSTANT(UNIHAND_UE_FACT_FLOOR, 2);
CONSTANT(UNIHAND_UE_FACT_EPOCH, 3);
CONSTANT(UNIHAND_UE_FACT_VALID_UNTIL, 4);
CONSTANT(UNIHAND_UE_FACT_RENEW_AT, 5);
CONSTANT(UNIHAND_UE_FACT_DENIALS, 6);
CONSTANT(UNIHAND_UE_FACT_ATTACH_AFTER, 7);
CONSTANT(UNIHAND_UE_FACT_CELL, 8);

ENUM(unihand_gnb_fact);
CONSTANT(UNIHAND_GNB_FACT_ID, 1);
CONSTANT(UNIHAND_GNB_FACT_LINKED, 2);
CONSTANT(UNIHAND_GNB_FACT_CAUGHT_UP, 3);
CONSTANT(UNIHAND_GNB_FACT_VALID_UNTIL, 4);
CONSTANT(UNIHAND_GNB_FACT_FLOOR, 5);
CONSTANT(UNIHAND_GNB_FACT_OFFERS, 6);
CONSTANT(UNIHAND_GNB_FACT_ATTACHES, 7);
CONSTANT(UNIHAND_GNB_FACT_SESSIONS, 8);

ENUM(unihand_usage);
CONSTANT(UNIHAND_USAGE_RRC_ENCRYPTION, 3);
CONSTANT(UNIHAND_USAGE_RRC_INTEGRITY, 4);
CONSTANT(UNIHAND_USAGE_UP_ENCRYPTION, 5);
CONSTANT(UNIHAND_USAGE_UP_INTEGRITY, 6);

HANDLE(unihand_buffer);
HANDLE(unihand_config);
HANDLE(unihand_gnb);
HANDLE(unihand_keys);
HANDLE(unihand_reassembler);
HANDLE(unihand_ue);

struct released_unihand_bytes {
    const uint8_t *data;
    size_t len;
};
FIELD(unihand_bytes, data);
FIELD(unihand_bytes, len);
SIZE(unihand_bytes);

struct released_unihand_record {
    const char *key;
    unihand_bytes value;
};
FIELD(unihand_record, key);
FIELD(unihand_record, value);
SIZE(unihand_record);

struct released_unihand_action {
    uint64_t tag;
    unihand_kind kind;
    unihand_status cause;
    const char *cause_text;
    uint64_t peer;
    uint64_t id;
    uint64_t session;
    uint64_t gnb;
    uint64_t auc_time;
    unihand_bytes bytes;
    const unihand_record *changes;
    size_t change_count;
    const unihand_keys *keys;
    unihand_flow flow;
    unihand_refusal refusal;
    unihand_end end;
    bool witness_updated;
};
FIELD(unihand_action, tag);
FIELD(unihand_action, kind);
FIELD(unihand_action, cause);
FIELD(unihand_action, cause_text);
FIELD(unihand_action, peer);
FIELD(unihand_action, id);
FIELD(unihand_action, session);
FIELD(unihand_action, gnb);
FIELD(unihand_action, auc_time);
FIELD(unihand_action, bytes);
FIELD(unihand_action, changes);
FIELD(unihand_action, change_count);
FIELD(unihand_action, keys);
FIELD(unihand_action, flow);
FIELD(unihand_action, refusal);
FIELD(unihand_action, end);
FIELD(unihand_action, witness_updated);

struct released_unihand_time {
    uint64_t monotonic_ns;
    uint64_t unix_seconds;
};
FIELD(unihand_time, monotonic_ns);
FIELD(unihand_time, unix_seconds);
SIZE(unihand_time);

struct released_unihand_message {
    uint64_t peer;
    unihand_bytes bytes;
};
FIELD(unihand_message, peer);
FIELD(unihand_message, bytes);
SIZE(unihand_message);

typedef bool (*released_random)(void *, uint8_t *, size_t);
_Static_assert(IS(released_random, (unihand_random)0), "unihand_random has changed");
typedef void (*released_key_log)(void *, unihand_bytes);
_Static_assert(IS(released_key_log, (unihand_key_log)0), "unihand_key_log has changed");

FUNCTION(unihand_status, unihand_action_free, unihand_action *);
FUNCTION(unihand_bytes, unihand_buffer_bytes, const unihand_buffer *);
FUNCTION(unihand_status, unihand_buffer_free, unihand_buffer *);
FUNCTION(unihand_status, unihand_config_new, unihand_config **);
FUNCTION(unihand_status, unihand_config_set, unihand_config *, const char *, uint64_t);
FUNCTION(unihand_status, unihand_config_set_random, unihand_config *, unihand_random, void *);
FUNCTION(unihand_status, unihand_config_set_key_log, unihand_config *, unihand_key_log, void *);
FUNCTION(unihand_status, unihand_config_free, unihand_config *);
FUNCTION(unihand_status, unihand_split, unihand_bytes, size_t, unihand_buffer **);
FUNCTION(unihand_status, unihand_reassembler_new, size_t, uint64_t, unihand_reassembler **);
FUNCTION(unihand_status, unihand_reassembler_push, unihand_reassembler *, uint64_t, unihand_bytes,
         unihand_time, unihand_buffer **);
FUNCTION(unihand_status, unihand_reassembler_free, unihand_reassembler *);
FUNCTION(unihand_status, unihand_ue_prepare, const char *, const char *, const unihand_config *,
         unihand_buffer **, unihand_buffer **);
FUNCTION(unihand_status, unihand_gnb_prepare, const char *, uint64_t, const unihand_config *,
         unihand_buffer **, unihand_buffer **);
FUNCTION(unihand_status, unihand_ue_enrol, unihand_bytes, unihand_bytes, unihand_action **);
FUNCTION(unihand_status, unihand_gnb_enrol, unihand_bytes, unihand_bytes, unihand_action **);
FUNCTION(unihand_status, unihand_gnb_open, const unihand_record *, size_t, const unihand_config *,
         unihand_gnb **);
FUNCTION(unihand_status, unihand_gnb_free, unihand_gnb *);
FUNCTION(unihand_status, unihand_gnb_radio, unihand_gnb *, uint64_t, unihand_bytes, unihand_time);
FUNCTION(unihand_status, unihand_gnb_radio_batch, unihand_gnb *, const unihand_message *, size_t,
         unihand_time);
FUNCTION(unihand_status, unihand_gnb_stock_offers, unihand_gnb *, size_t, unihand_time);
FUNCTION(unihand_status, unihand_gnb_offer, unihand_gnb *, uint64_t, unihand_time);
FUNCTION(unihand_status, unihand_gnb_send, unihand_gnb *, uint64_t, unihand_bytes, unihand_time);
FUNCTION(unihand_status, unihand_gnb_close, unihand_gnb *, uint64_t, unihand_time);
FUNCTION(unihand_status, unihand_gnb_link_up, unihand_gnb *, unihand_time);
FUNCTION(unihand_status, unihand_gnb_link_down, unihand_gnb *, unihand_time);
FUNCTION(unihand_status, unihand_gnb_link, unihand_gnb *, unihand_bytes, unihand_time);
FUNCTION(unihand_status, unihand_gnb_committed, unihand_gnb *, uint64_t, bool, unihand_time);
FUNCTION(unihand_status, unihand_gnb_timeout, unihand_gnb *, unihand_time);
FUNCTION(unihand_status, unihand_gnb_next_action, unihand_gnb *, unihand_action **);
FUNCTION(unihand_status, unihand_gnb_deadline, const unihand_gnb *, uint64_t *);
FUNCTION(unihand_status, unihand_gnb_readiness, const unihand_gnb *, unihand_time);
FUNCTION(unihand_status, unihand_gnb_query, const unihand_gnb *, uint32_t, uint64_t *);
FUNCTION(unihand_status, unihand_keys_clone, const unihand_keys *, unihand_keys **);
FUNCTION(unihand_status, unihand_keys_free, unihand_keys *);
FUNCTION(unihand_status, unihand_keys_id, const unihand_keys *, uint8_t *, size_t);
FUNCTION(unihand_status, unihand_keys_export, const unihand_keys *, unihand_bytes, unihand_bytes,
         uint8_t *, size_t);
FUNCTION(unihand_status, unihand_5g_k_gnb, const unihand_keys *, uint8_t *, size_t);
FUNCTION(unihand_status, unihand_5g_algorithm_key, unihand_bytes, uint32_t, uint32_t, uint8_t *,
         size_t);
FUNCTION(uint32_t, unihand_abi_revision, void);
FUNCTION(const char *, unihand_status_name, uint32_t);
FUNCTION(const char *, unihand_last_error, void);
FUNCTION(unihand_status, unihand_ue_open, unihand_bytes, const unihand_config *, unihand_time,
         unihand_ue **);
FUNCTION(unihand_status, unihand_ue_free, unihand_ue *);
FUNCTION(unihand_status, unihand_ue_start, unihand_ue *, uint64_t, uint32_t, unihand_bytes,
         unihand_time);
FUNCTION(unihand_status, unihand_ue_abandon, unihand_ue *, unihand_time);
FUNCTION(unihand_status, unihand_ue_radio, unihand_ue *, uint64_t, unihand_bytes, unihand_time);
FUNCTION(unihand_status, unihand_ue_send, unihand_ue *, unihand_bytes, unihand_time);
FUNCTION(unihand_status, unihand_ue_stored, unihand_ue *, uint64_t, bool, unihand_time);
FUNCTION(unihand_status, unihand_ue_timeout, unihand_ue *, unihand_time);
FUNCTION(unihand_status, unihand_ue_next_action, unihand_ue *, unihand_action **);
FUNCTION(unihand_status, unihand_ue_deadline, const unihand_ue *, uint64_t *);
FUNCTION(unihand_status, unihand_ue_query, const unihand_ue *, uint32_t, uint64_t *);
