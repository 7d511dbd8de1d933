// UniHand's UE and gNB. docs/reference/c.md is the manual.
//
// Every function keeps these rules, and relies on its caller to keep them:
//
// - A pointer is NULL or valid: a handle that has not been freed, text that ends in NUL, or as
//   many items as its length says. A NULL that is not allowed gives UNIHAND_STATUS_NULL_POINTER.
// - What is passed in must not change during the call, and is not used after it, but for a
//   callback and its context.
// - What comes out through a `**` is the caller's, to be freed once by the function of its type.
//   After a failure it is NULL. Freeing NULL does nothing, and freeing wipes any secret.
// - Any thread may use a handle. Calls on one handle take turns, but none may overlap its freeing.
// - A later library may give values that an enum here lacks. Only `unihand_action` may gain fields.

#ifndef UNIHAND_H
#define UNIHAND_H

// Generated: `UNIHAND_WRITE_HEADER=1 cargo test -p unihand-ffi is_current`. Do not edit.

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The longest datagram.
#define UNIHAND_MAX_DATAGRAM 1200

// The EAP type of the method. It is the one for experiments: none is assigned to UniHand.
#define UNIHAND_EAP_TYPE 255

// The length of the MSK, and of the EMSK.
#define UNIHAND_EAP_MSK_LEN 64

// The length of the EAP Session-Id.
#define UNIHAND_EAP_SESSION_ID_LEN 33

// The longest message between a gNB and the AuC. Refuse a longer frame.
#define UNIHAND_MAX_LINK_FRAME 1048576

// The length of a session key's fingerprint.
#define UNIHAND_KEY_ID_LEN 16

// The length of K_gNB.
#define UNIHAND_K_GNB_LEN 32

// The most that one export gives.
#define UNIHAND_MAX_EXPORT 8160

// The most data that one protected record carries.
#define UNIHAND_MAX_RECORD_DATA 16384

// The revision of this header. Each later one only adds to it.
#define UNIHAND_ABI_REVISION 2

// The deadline of a role that has nothing to do before its next input.
#define UNIHAND_NO_DEADLINE UINT64_MAX

// How a call ended, or the cause of an event. More may be added.
enum unihand_status
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // Done.
    UNIHAND_STATUS_OK = 0,
    // There is no such value, which is no fault.
    UNIHAND_STATUS_ABSENT = 1,
    // An argument is NULL, and may not be.
    UNIHAND_STATUS_NULL_POINTER = 2,
    // A handle is of another type, or is not the caller's to free.
    UNIHAND_STATUS_WRONG_HANDLE = 3,
    // The suite is not compiled into this library.
    UNIHAND_STATUS_UNKNOWN_SUITE = 4,
    // A bug in the library, or the source of randomness failed. The handle can only be freed.
    UNIHAND_STATUS_PANIC = 5,
    // A cause that has no code of its own.
    UNIHAND_STATUS_OTHER = 6,
    // A setting or argument is out of range.
    UNIHAND_STATUS_INVALID = 100,
    // The bytes do not parse.
    UNIHAND_STATUS_MALFORMED = 101,
    // The peer speaks another version of the protocol.
    UNIHAND_STATUS_UNSUPPORTED_VERSION = 102,
    // Nothing is waiting for this input.
    UNIHAND_STATUS_UNEXPECTED = 103,
    // A seal, signature or proof does not verify.
    UNIHAND_STATUS_UNAUTHENTIC = 104,
    // The item's time has passed.
    UNIHAND_STATUS_EXPIRED = 105,
    // The item's time has not come.
    UNIHAND_STATUS_NOT_YET_VALID = 106,
    // The item has been seen before.
    UNIHAND_STATUS_REPLAYED = 107,
    // The item contradicts something already accepted.
    UNIHAND_STATUS_CONFLICTING = 108,
    // The item is past a stated limit of size.
    UNIHAND_STATUS_TOO_LARGE = 109,
    // The root has withdrawn the item's epoch.
    UNIHAND_STATUS_WITHDRAWN_EPOCH = 110,
    // No record of the item's epoch is held.
    UNIHAND_STATUS_UNKNOWN_EPOCH = 111,
    // The party is revoked.
    UNIHAND_STATUS_REVOKED = 112,
    // The AuC denied an attach.
    UNIHAND_STATUS_DENIED = 113,
    // The gNB's revocation log is too old.
    UNIHAND_STATUS_STALE_LOG = 114,
    // The UE has not attached, or the gNB has no valid certificate.
    UNIHAND_STATUS_NO_CERTIFICATE = 115,
    // There is no session to carry the record.
    UNIHAND_STATUS_NO_SESSION = 116,
    // The session needs a new handshake.
    UNIHAND_STATUS_KEYS_EXHAUSTED = 117,
    // The gNB has no link to the AuC.
    UNIHAND_STATUS_AUC_UNREACHABLE = 118,
    // The peer did not answer in time.
    UNIHAND_STATUS_TIMED_OUT = 119,
    // The UE is in a handshake, or a table is full.
    UNIHAND_STATUS_BUSY = 120,
    // The driver could not store something.
    UNIHAND_STATUS_STORAGE = 121,
    // A record is truncated, altered or missing.
    UNIHAND_STATUS_DAMAGED_RECORD = 122,
    // A record is of another kind.
    UNIHAND_STATUS_WRONG_RECORD = 123,
    // A later release wrote the record.
    UNIHAND_STATUS_NEWER_RECORD = 124,
    // A record is for another suite.
    UNIHAND_STATUS_WRONG_SUITE = 125,
    // A primitive failed on our own input.
    UNIHAND_STATUS_BACKEND = 126,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum unihand_status unihand_status;
#else
typedef uint32_t unihand_status;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// What an action is, with the fields that it fills. Kinds below 100 must be carried out, and no
// more will be added. The others are events: skip any that you do not know.
enum unihand_kind
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // Send `bytes` to `peer`, over a path that may lose, repeat and reorder.
    UNIHAND_KIND_TRANSMIT = 1,
    // UE: replace its record with `bytes`, atomically, then call `unihand_ue_stored` with `id`.
    // Never let an earlier record overwrite a later one.
    UNIHAND_KIND_STORE = 2,
    // gNB: send `bytes` to the AuC.
    UNIHAND_KIND_LINK = 3,
    // gNB: close the connection to the AuC, and open another after a pause.
    UNIHAND_KIND_CLOSE_LINK = 4,
    // gNB: store all of `changes` or none, then call `unihand_gnb_committed` with `id`.
    UNIHAND_KIND_COMMIT = 5,
    // UE: the handshake succeeded. `peer`, `gnb`, `flow`, `keys`, `witness_updated`, `auc_time`.
    UNIHAND_KIND_ACCEPTED = 100,
    // gNB: a UE was accepted, and its reply is on the way. `peer`, `session`, `flow`, `keys`.
    UNIHAND_KIND_ADMITTED = 101,
    // At a UE: `peer`, `refusal`, and `cause` if it found that out for itself. At a gNB: `peer`,
    // `flow`, `cause`.
    UNIHAND_KIND_REFUSED = 102,
    // UE: the handshake ended without a usable answer. `peer`, `cause`.
    UNIHAND_KIND_FAILED = 103,
    // gNB: the first record of `session` arrived, so switch the data path.
    UNIHAND_KIND_CONFIRMED = 104,
    // `bytes` arrived; at a gNB, over `session`.
    UNIHAND_KIND_DATA = 105,
    // Stop using the session's keys. At a gNB: `session`, `end`.
    UNIHAND_KIND_SESSION_ENDED = 106,
    // UE: the session is near its limit. Hand over, to the same cell if need be.
    UNIHAND_KIND_HANDSHAKE_DUE = 107,
    // UE: the certificate should be renewed. Attach.
    UNIHAND_KIND_RENEWAL_DUE = 108,
    // gNB: `peer` was sent a page of the revocation log.
    UNIHAND_KIND_PAGE_SERVED = 109,
    // gNB: a message of a batch was ignored. `peer`, `cause`.
    UNIHAND_KIND_IGNORED = 110,
    // gNB: the AuC accepted it on a new connection.
    UNIHAND_KIND_LINKED = 111,
    // gNB: the link broke for `cause`. `UNIHAND_KIND_CLOSE_LINK` comes with it.
    UNIHAND_KIND_LINK_FAILED = 112,
    // gNB: a new certificate is stored and in use.
    UNIHAND_KIND_CERTIFIED = 113,
    // gNB: tell an operator of `cause`.
    UNIHAND_KIND_ALARM = 114,
    // UE: it is up to date with the log of `peer`. `witness_updated`. Since revision 2.
    UNIHAND_KIND_SYNCED = 115,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum unihand_kind unihand_kind;
#else
typedef uint32_t unihand_kind;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// Which handshake it was.
enum unihand_flow
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // The action has none.
    UNIHAND_FLOW_NONE = 0,
    // Initial authentication through the AuC.
    UNIHAND_FLOW_ATTACH = 1,
    // A handover.
    UNIHAND_FLOW_HANDOVER = 2,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum unihand_flow unihand_flow;
#else
typedef uint32_t unihand_flow;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// All that a refused UE is told.
enum unihand_refusal
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // The action has none.
    UNIHAND_REFUSAL_NONE = 0,
    // Attach, for a new certificate.
    UNIHAND_REFUSAL_REAUTHENTICATE = 1,
    // Any other cause.
    UNIHAND_REFUSAL_DENY = 2,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum unihand_refusal unihand_refusal;
#else
typedef uint32_t unihand_refusal;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// Why a gNB's session ended.
enum unihand_end
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // The action gives no reason.
    UNIHAND_END_NONE = 0,
    // The session's time ran out.
    UNIHAND_END_EXPIRED = 1,
    // The session's subscriber was revoked, or its epoch withdrawn.
    UNIHAND_END_REVOKED = 2,
    // A newer session of the same peer took its place.
    UNIHAND_END_REPLACED = 3,
    // The session made room when a limit on sessions was reached.
    UNIHAND_END_EVICTED = 4,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum unihand_end unihand_end;
#else
typedef uint32_t unihand_end;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// What a handshake is for.
enum unihand_goal
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // Initial authentication, which also renews the certificate.
    UNIHAND_GOAL_ATTACH = 1,
    // A handover.
    UNIHAND_GOAL_HANDOVER = 2,
    // An attach that checks no time, for a UE that has lost its clock. It lets a gNB with an
    // expired certificate learn the UE's temporary identifier.
    UNIHAND_GOAL_RECOVER_CLOCK = 3,
    // Fetch what a handover at this cell would have to, and leave the session alone. It ends in
    // `UNIHAND_KIND_SYNCED`, and starting another goal abandons it. Since revision 2.
    UNIHAND_GOAL_SYNC = 4,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum unihand_goal unihand_goal;
#else
typedef uint32_t unihand_goal;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// What a UE can be asked. Times are seconds since 1970-01-01 UTC.
enum unihand_ue_fact
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // 1 if its suite hides it from gNBs, so that it needs a new radio address at each cell.
    UNIHAND_UE_FACT_HIDES_HOLDER = 1,
    // The oldest epoch that it trusts.
    UNIHAND_UE_FACT_FLOOR = 2,
    // The epoch of its certificate. Absent until it has attached, as are the next two.
    UNIHAND_UE_FACT_EPOCH = 3,
    // When its certificate expires.
    UNIHAND_UE_FACT_VALID_UNTIL = 4,
    // When that should be renewed.
    UNIHAND_UE_FACT_RENEW_AT = 5,
    // How many attaches were denied since the last grant.
    UNIHAND_UE_FACT_DENIALS = 6,
    // When the pause after the latest denial ends. Absent if there is none. It holds only at the
    // cell that denied: see `unihand_ue_attach_after`.
    UNIHAND_UE_FACT_ATTACH_AFTER = 7,
    // The cell of its session. Absent if it has none.
    UNIHAND_UE_FACT_CELL = 8,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum unihand_ue_fact unihand_ue_fact;
#else
typedef uint32_t unihand_ue_fact;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// What a gNB can be asked.
enum unihand_gnb_fact
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // The gNB's registered number.
    UNIHAND_GNB_FACT_ID = 1,
    // 1 if the AuC has accepted its present connection.
    UNIHAND_GNB_FACT_LINKED = 2,
    // 1 once it has fetched all that the AuC had published. It stays 1 when the link drops.
    UNIHAND_GNB_FACT_CAUGHT_UP = 3,
    // When its certificate expires, in seconds since 1970-01-01 UTC. Absent if it has none.
    UNIHAND_GNB_FACT_VALID_UNTIL = 4,
    // The oldest epoch that it trusts.
    UNIHAND_GNB_FACT_FLOOR = 5,
    // How many offers are open.
    UNIHAND_GNB_FACT_OFFERS = 6,
    // How many attaches await the AuC.
    UNIHAND_GNB_FACT_ATTACHES = 7,
    // How many sessions are open.
    UNIHAND_GNB_FACT_SESSIONS = 8,
    // Until when to give it no input, on the monotonic clock, so that no answer shows how long a
    // handover's work took. Absent if no handover's reply is held. Since revision 2.
    UNIHAND_GNB_FACT_QUIET_UNTIL = 9,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum unihand_gnb_fact unihand_gnb_fact;
#else
typedef uint32_t unihand_gnb_fact;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// What a key of TS 33.501 annex A.8 protects. The numbers are those of its table.
enum unihand_usage
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // K_RRCenc.
    UNIHAND_USAGE_RRC_ENCRYPTION = 3,
    // K_RRCint.
    UNIHAND_USAGE_RRC_INTEGRITY = 4,
    // K_UPenc.
    UNIHAND_USAGE_UP_ENCRYPTION = 5,
    // K_UPint.
    UNIHAND_USAGE_UP_INTEGRITY = 6,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum unihand_usage unihand_usage;
#else
typedef uint32_t unihand_usage;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// What an EAP authentication exports (RFC 5247).
enum unihand_eap_export
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // The MSK, of `UNIHAND_EAP_MSK_LEN` bytes.
    UNIHAND_EAP_EXPORT_MSK = 1,
    // The EMSK, likewise.
    UNIHAND_EAP_EXPORT_EMSK = 2,
    // The Session-Id, of `UNIHAND_EAP_SESSION_ID_LEN` bytes. It is no secret.
    UNIHAND_EAP_EXPORT_SESSION_ID = 3,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum unihand_eap_export unihand_eap_export;
#else
typedef uint32_t unihand_eap_export;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// Bytes that the library has made.
typedef struct unihand_buffer unihand_buffer;

// Timers, limits and callbacks. Give every party of a network the same timers.
typedef struct unihand_config unihand_config;

// A UE of any suite, for the length of one EAP authentication.
typedef struct unihand_eap unihand_eap;

// A gNB of any suite.
typedef struct unihand_gnb unihand_gnb;

// A session key, from which both ends derive keys for other uses.
typedef struct unihand_keys unihand_keys;

// Puts fragments together again, in bounded memory.
typedef struct unihand_reassembler unihand_reassembler;

// A UE of any suite.
typedef struct unihand_ue unihand_ue;

// Bytes that belong to something else. `data` may be NULL if `len` is 0.
typedef struct unihand_bytes {
    // The first.
    const uint8_t *data;
    // How many.
    size_t len;
} unihand_bytes;

// One of a gNB's stored records.
typedef struct unihand_record {
    // The record's name: printable ASCII, with `/` between the parts.
    const char *key;
    // The contents, which may hold keys. In a commit, a NULL `data` deletes the record.
    struct unihand_bytes value;
} unihand_record;

// An action or event. Fields that its kind does not fill are zero or NULL, and all that it points
// to lasts until it is freed. Only the library makes one, so fields may be added at the end.
typedef struct unihand_action {
    // For the library's own use.
    uint64_t tag;
    // What it is.
    unihand_kind kind;
    // Why.
    unihand_status cause;
    // The cause in words. It is never NULL.
    const char *cause_text;
    // The driver's number for the other end of the radio.
    uint64_t peer;
    // To be quoted in the answer.
    uint64_t id;
    // A gNB's number for a session, never reused while it runs.
    uint64_t session;
    // Who the cell's certificate says it is. Check it, if you meant a particular gNB.
    uint64_t gnb;
    // After an attach, the AuC's signed time in seconds.
    uint64_t auc_time;
    // A message, a record or data.
    struct unihand_bytes bytes;
    // The writes of a commit. No key appears twice.
    const struct unihand_record *changes;
    // How many.
    size_t change_count;
    // The session's keys. `unihand_keys_clone` keeps them past the action.
    const struct unihand_keys *keys;
    // Which handshake it was.
    unihand_flow flow;
    // What the gNB said.
    unihand_refusal refusal;
    // Why the session ended.
    unihand_end end;
    // Whether the UE got a newer witness.
    bool witness_updated;
} unihand_action;

// Fills `out` with `len` bytes that no one can predict, and returns whether it could. It runs on
// the thread that called the library. It must not throw, jump out or use the calling handle.
typedef bool (*unihand_random)(void *context, uint8_t *out, size_t len);

// Takes one `line` of a key log, with its line break, and may not keep the pointer. It runs on the
// thread that called the library. It must not throw, jump out or use the calling handle.
typedef void (*unihand_key_log)(void *context, struct unihand_bytes line);

// The caller's two clocks, read together.
typedef struct unihand_time {
    // Nanoseconds since any fixed moment, never stepping back. Deadlines are on this clock.
    uint64_t monotonic_ns;
    // Seconds since 1970-01-01 UTC. Validity is judged by this clock.
    uint64_t unix_seconds;
} unihand_time;

// One radio message of a batch.
typedef struct unihand_message {
    // Where from.
    uint64_t peer;
    // The whole message.
    struct unihand_bytes bytes;
} unihand_message;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Wipes and frees an action, with all that it points to.
unihand_status unihand_action_free(struct unihand_action *action);

// Why this thread's latest failed call failed, in words that hold no secret. It is never NULL,
// and lasts until the thread's next failure or its end.
const char *unihand_last_error(void);

// The contents of a buffer, which last until it is freed. If it is no buffer, `data` is NULL.
struct unihand_bytes unihand_buffer_bytes(const struct unihand_buffer *buffer);

// Wipes and frees a buffer.
unihand_status unihand_buffer_free(struct unihand_buffer *buffer);

// Makes a configuration with the defaults.
unihand_status unihand_config_new(struct unihand_config **config);

// Changes the setting that the daemons' `config.toml` calls `name`. A time is in milliseconds, and
// a flag is 0 or 1. Whether the settings fit together is checked when a role opens.
unihand_status unihand_config_set(struct unihand_config *config, const char *name, uint64_t value);

// Gives every setting the value that it has in `file`, which holds the bytes of a `config.toml`, or
// else its default. A failure changes nothing, and its message names the line. Since revision 2.
unihand_status unihand_config_parse(struct unihand_config *config, struct unihand_bytes file);

// Draws all randomness from `random`, or from the operating system if that is NULL. `context` must
// outlast every role that is opened with the configuration, and roles on different threads may call
// at once. A failure gives `UNIHAND_STATUS_PANIC`.
unihand_status unihand_config_set_random(struct unihand_config *config,
                                         unihand_random random,
                                         void *context);

// For debugging only, as it undoes forward secrecy: gives `log` the secret of each handshake, with
// which `unihand inspect` opens a capture. NULL, the default, logs nothing. `context` and threads
// are as for `unihand_config_set_random`.
unihand_status unihand_config_set_key_log(struct unihand_config *config,
                                          unihand_key_log log,
                                          void *context);

// Frees a configuration. Roles that were opened with it have their own copies.
unihand_status unihand_config_free(struct unihand_config *config);

// Gives the datagram at `index` of those that carry `message`, counting from 0, or NULL after the
// last. A message that fits is its own one datagram.
unihand_status unihand_split(struct unihand_bytes message,
                             size_t index,
                             struct unihand_buffer **datagram);

// Makes a reassembler that holds up to `capacity` unfinished messages, each for `timeout_ms`. The
// oldest makes room.
unihand_status unihand_reassembler_new(size_t capacity,
                                       uint64_t timeout_ms,
                                       struct unihand_reassembler **reassembler);

// Takes a datagram, and gives the message that it is or completes, or NULL if more must come.
unihand_status unihand_reassembler_push(struct unihand_reassembler *reassembler,
                                        uint64_t peer,
                                        struct unihand_bytes datagram,
                                        struct unihand_time now,
                                        struct unihand_buffer **message);

// Frees a reassembler.
unihand_status unihand_reassembler_free(struct unihand_reassembler *reassembler);

// Opens a UE, as `unihand_ue_open` does, for one EAP authentication. `cell` names the access point,
// as its BSSID does, and `mtu` is the longest EAP packet to send. Since revision 2.
unihand_status unihand_eap_open(struct unihand_bytes record,
                                const struct unihand_config *config,
                                uint64_t cell,
                                size_t mtu,
                                struct unihand_time now,
                                struct unihand_eap **eap);

// Wipes and frees a peer, with any actions not yet taken. Since revision 2.
unihand_status unihand_eap_free(struct unihand_eap *eap);

// An EAP request of `UNIHAND_EAP_TYPE` arrived; `packet` is all of it. Unless the call fails, it
// leads to one `UNIHAND_KIND_TRANSMIT`, which holds the response. `UNIHAND_KIND_ACCEPTED`, `_REFUSED`
// or `_FAILED` comes just before the last response. Since revision 2.
unihand_status unihand_eap_request(struct unihand_eap *eap,
                                   struct unihand_bytes packet,
                                   struct unihand_time now);

// As `unihand_ue_stored`. Since revision 2.
unihand_status unihand_eap_stored(struct unihand_eap *eap,
                                  uint64_t id,
                                  bool durable,
                                  struct unihand_time now);

// As `unihand_ue_next_action`. A peer has no deadline. Since revision 2.
unihand_status unihand_eap_next_action(struct unihand_eap *eap, struct unihand_action **action);

// Writes a session's MSK, EMSK or Session-Id. `what` is a `unihand_eap_export`, and `len` must be
// its length. Since revision 2.
unihand_status unihand_eap_key(const struct unihand_keys *keys,
                               uint32_t what,
                               uint8_t *out,
                               size_t len);

// Makes a UE's secret `identity`, to keep until it is enrolled, and the `request` file for
// `unihand auc register`. `subscriber` is usually an IMSI. `config` may be NULL, and only its
// source of randomness is used.
unihand_status unihand_ue_prepare(const char *suite,
                                  const char *subscriber,
                                  const struct unihand_config *config,
                                  struct unihand_buffer **identity,
                                  struct unihand_buffer **request);

// As `unihand_ue_prepare`, for the gNB with the number `id`.
unihand_status unihand_gnb_prepare(const char *suite,
                                   uint64_t id,
                                   const struct unihand_config *config,
                                   struct unihand_buffer **identity,
                                   struct unihand_buffer **request);

// Turns a UE's identity and the AuC's answer into its first write, of `UNIHAND_KIND_STORE`, which
// needs no answer. Once that is stored, delete the other two.
unihand_status unihand_ue_enrol(struct unihand_bytes identity,
                                struct unihand_bytes answer,
                                struct unihand_action **store);

// As `unihand_ue_enrol`, for a gNB. Its first write is of `UNIHAND_KIND_COMMIT`.
unihand_status unihand_gnb_enrol(struct unihand_bytes identity,
                                 struct unihand_bytes answer,
                                 struct unihand_action **commit);

// Opens a gNB from all its records, in any order. `config` may be NULL, for the defaults.
unihand_status unihand_gnb_open(const struct unihand_record *records,
                                size_t count,
                                const struct unihand_config *config,
                                struct unihand_gnb **gnb);

// Wipes and frees a gNB, with its sessions and any actions not yet taken.
unihand_status unihand_gnb_free(struct unihand_gnb *gnb);

// A whole radio message arrived from `peer`.
unihand_status unihand_gnb_radio(struct unihand_gnb *gnb,
                                 uint64_t peer,
                                 struct unihand_bytes message,
                                 struct unihand_time now);

// Several arrived. Their witnesses are checked together, which is much cheaper in a pairing suite.
// One that is ignored gives `UNIHAND_KIND_IGNORED` in place of a status.
unihand_status unihand_gnb_radio_batch(struct unihand_gnb *gnb,
                                       const struct unihand_message *messages,
                                       size_t count,
                                       struct unihand_time now);

// There is time to spare: have `count` offers ready, to answer probes without public-key work.
unihand_status unihand_gnb_stock_offers(struct unihand_gnb *gnb,
                                        size_t count,
                                        struct unihand_time now);

// Sends an offer to a peer that has not probed: a UE that is expected or, with
// `broadcast_offers`, the driver's broadcast address.
unihand_status unihand_gnb_offer(struct unihand_gnb *gnb, uint64_t peer, struct unihand_time now);

// Sends up to `UNIHAND_MAX_RECORD_DATA` bytes in a protected record.
unihand_status unihand_gnb_send(struct unihand_gnb *gnb,
                                uint64_t session,
                                struct unihand_bytes data,
                                struct unihand_time now);

// Forgets a session, as when its UE has left. No event follows.
unihand_status unihand_gnb_close(struct unihand_gnb *gnb,
                                 uint64_t session,
                                 struct unihand_time now);

// A new connection to the AuC is open. It must be reliable and keep messages whole and in order;
// it need not be secure.
unihand_status unihand_gnb_link_up(struct unihand_gnb *gnb, struct unihand_time now);

// The connection to the AuC is gone.
unihand_status unihand_gnb_link_down(struct unihand_gnb *gnb, struct unihand_time now);

// A whole message arrived on it.
unihand_status unihand_gnb_link(struct unihand_gnb *gnb,
                                struct unihand_bytes message,
                                struct unihand_time now);

// Answers `UNIHAND_KIND_COMMIT`. `durable` says whether it would now survive a power cut.
unihand_status unihand_gnb_committed(struct unihand_gnb *gnb,
                                     uint64_t id,
                                     bool durable,
                                     struct unihand_time now);

// The deadline has come. Saying so early is harmless.
unihand_status unihand_gnb_timeout(struct unihand_gnb *gnb, struct unihand_time now);

// Gives the next thing to do, or NULL. After each input, carry out all of them in order.
unihand_status unihand_gnb_next_action(struct unihand_gnb *gnb, struct unihand_action **action);

// When to call `unihand_gnb_timeout`, or `UNIHAND_NO_DEADLINE`. Ask again after every input.
unihand_status unihand_gnb_deadline(const struct unihand_gnb *gnb, uint64_t *monotonic_ns);

// Whether a handover could be admitted now: `UNIHAND_STATUS_OK`, `_NO_CERTIFICATE` or `_STALE_LOG`.
unihand_status unihand_gnb_readiness(const struct unihand_gnb *gnb, struct unihand_time now);

// Gives the value of a `unihand_gnb_fact`, or 0 and `UNIHAND_STATUS_ABSENT`.
unihand_status unihand_gnb_query(const struct unihand_gnb *gnb, uint32_t fact, uint64_t *value);

// Copies the keys of an action, to keep them after it is freed.
unihand_status unihand_keys_clone(const struct unihand_keys *keys, struct unihand_keys **copy);

// Wipes and frees a copy made by `unihand_keys_clone`. An action's own keys are refused.
unihand_status unihand_keys_free(struct unihand_keys *keys);

// Writes the key's one-way fingerprint, which is equal at both ends and safe to log. `len` must be
// `UNIHAND_KEY_ID_LEN`.
unihand_status unihand_keys_id(const struct unihand_keys *keys, uint8_t *out, size_t len);

// Writes a key for the use that `label` names. Any change of `label`, `context` or `len` gives an
// unrelated key. `len` is at most `UNIHAND_MAX_EXPORT`.
unihand_status unihand_keys_export(const struct unihand_keys *keys,
                                   struct unihand_bytes label,
                                   struct unihand_bytes context,
                                   uint8_t *out,
                                   size_t len);

// Writes the session's K_gNB. `len` must be `UNIHAND_K_GNB_LEN`.
unihand_status unihand_5g_k_gnb(const struct unihand_keys *keys, uint8_t *out, size_t len);

// Writes an RRC or user-plane key, by TS 33.501 annex A.8. `usage` is a `unihand_usage`, and
// `algorithm` the n of NEAn or NIAn. `len` is 16 for a 128-bit key, or 32 for the KDF's output.
unihand_status unihand_5g_algorithm_key(struct unihand_bytes k_gnb,
                                        uint32_t usage,
                                        uint32_t algorithm,
                                        uint8_t *out,
                                        size_t len);

// The revision of the library. A program needs one no lower than its `UNIHAND_ABI_REVISION`.
uint32_t unihand_abi_revision(void);

// The name of a `unihand_status`, such as "timed_out", for logs and metrics. It is never NULL,
// and lasts as long as the library.
const char *unihand_status_name(uint32_t status);

// Opens a UE from the last record that it stored. `config` may be NULL, for the defaults.
unihand_status unihand_ue_open(struct unihand_bytes record,
                               const struct unihand_config *config,
                               struct unihand_time now,
                               struct unihand_ue **ue);

// Wipes and frees a UE, with its session and any actions not yet taken.
unihand_status unihand_ue_free(struct unihand_ue *ue);

// Starts a handshake, which ends in `UNIHAND_KIND_ACCEPTED`, `_REFUSED` or `_FAILED`. `goal` is a
// `unihand_goal`. `offer` is one already heard from `cell`, or else empty.
unihand_status unihand_ue_start(struct unihand_ue *ue,
                                uint64_t cell,
                                uint32_t goal,
                                struct unihand_bytes offer,
                                struct unihand_time now);

// Gives up the handshake in progress. No event follows.
unihand_status unihand_ue_abandon(struct unihand_ue *ue, struct unihand_time now);

// A whole message arrived from `cell`.
unihand_status unihand_ue_radio(struct unihand_ue *ue,
                                uint64_t cell,
                                struct unihand_bytes message,
                                struct unihand_time now);

// Sends up to `UNIHAND_MAX_RECORD_DATA` bytes in a protected record.
unihand_status unihand_ue_send(struct unihand_ue *ue,
                               struct unihand_bytes data,
                               struct unihand_time now);

// Answers `UNIHAND_KIND_STORE`. `durable` says whether the record would now survive a power cut.
unihand_status unihand_ue_stored(struct unihand_ue *ue,
                                 uint64_t id,
                                 bool durable,
                                 struct unihand_time now);

// The deadline has come. Saying so early is harmless.
unihand_status unihand_ue_timeout(struct unihand_ue *ue, struct unihand_time now);

// Gives the next thing to do, or NULL. After each input, carry out all of them in order.
unihand_status unihand_ue_next_action(struct unihand_ue *ue, struct unihand_action **action);

// When to call `unihand_ue_timeout`, or `UNIHAND_NO_DEADLINE`. Ask again after every input.
unihand_status unihand_ue_deadline(const struct unihand_ue *ue, uint64_t *monotonic_ns);

// Gives the value of a `unihand_ue_fact`, or 0 and `UNIHAND_STATUS_ABSENT`.
unihand_status unihand_ue_query(const struct unihand_ue *ue, uint32_t fact, uint64_t *value);

// Gives the time before which to start no attach at `cell`, unless a person asks for one, or 0 and
// `UNIHAND_STATUS_ABSENT`. Pauses are stored, so give a cell the same number after a restart.
// Since revision 2.
unihand_status unihand_ue_attach_after(const struct unihand_ue *ue, uint64_t cell, uint64_t *value);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* UNIHAND_H */
