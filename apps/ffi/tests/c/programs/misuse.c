// Bad arguments, each beside a call that differs only in being right.

#include "check.h"

static unihand_ue *ue;
static unihand_gnb *gnb;
static unihand_action *ue_state, *gnb_state;

static void enrolling(const char *suite) {
    unihand_buffer *identity = (void *)1, *request = (void *)1;
    GIVES(UNKNOWN_SUITE, unihand_ue_prepare("rot13", "1", NULL, &identity, &request));
    SAYS(suite);
    CHECK(!identity && !request);
    GIVES(INVALID, unihand_ue_prepare("\xff", "1", NULL, &identity, &request));
    GIVES(INVALID, unihand_ue_prepare(suite, "a/b", NULL, &identity, &request));
    SAYS("`subscriber`");
    GIVES(NULL_POINTER, unihand_ue_prepare(suite, NULL, NULL, &identity, &request));
    GIVES(NULL_POINTER, unihand_gnb_prepare(suite, 1, NULL, &identity, NULL));
    SAYS("`request` is NULL");
    OK(unihand_ue_prepare(suite, "1", NULL, &identity, &request));

    GIVES(CONFLICTING,
          unihand_ue_enrol(unihand_buffer_bytes(identity), file("ue.answer"), &ue_state));
    GIVES(WRONG_RECORD, unihand_ue_enrol(file("ue.identity"), file("gnb.answer"), &ue_state));
    GIVES(DAMAGED_RECORD, unihand_gnb_enrol(NOTHING, file("gnb.answer"), &gnb_state));
    OK(unihand_ue_enrol(file("ue.identity"), file("ue.answer"), &ue_state));
    OK(unihand_gnb_enrol(file("gnb.identity"), file("gnb.answer"), &gnb_state));
    OK(unihand_buffer_free(identity));
    OK(unihand_buffer_free(request));
}

// No randomness at all, which shows where a key came from.
static bool repeat(void *byte, uint8_t *out, size_t len) {
    if (byte) memset(out, *(uint8_t *)byte, len);
    return byte;
}

static bool keys_repeat(const char *suite, const unihand_config *config) {
    unihand_buffer *made[4];
    OK(unihand_ue_prepare(suite, "1", config, &made[0], &made[1]));
    OK(unihand_gnb_prepare(suite, 1, config, &made[2], &made[3]));
    bool equal = same(unihand_buffer_bytes(made[0]), unihand_buffer_bytes(made[2]));
    for (size_t at = 0; at < 4; at++) OK(unihand_buffer_free(made[at]));
    return equal;
}

static void randomness(const char *suite) {
    unihand_buffer *identity, *request;
    unihand_config *config;
    uint8_t byte = 7;
    OK(unihand_config_new(&config));
    CHECK(!keys_repeat(suite, config));
    OK(unihand_config_set_random(config, repeat, &byte));
    CHECK(keys_repeat(suite, config));
    OK(unihand_config_set_random(config, repeat, NULL));
    GIVES(PANIC, unihand_ue_prepare(suite, "1", config, &identity, &request));
    SAYS("the source of randomness failed");
    CHECK(!identity && !request);
    OK(unihand_config_set_random(config, NULL, NULL));
    CHECK(!keys_repeat(suite, config));
    OK(unihand_config_free(config));
}

static void opening(void) {
    unihand_config *config;
    unihand_bytes record = ue_state->bytes;
    OK(unihand_config_new(&config));
    GIVES(INVALID, unihand_config_set(config, "max_session", 1));
    SAYS("\"max_session\" is not a setting");
    GIVES(INVALID, unihand_config_set(config, "broadcast_offers", 2));
    GIVES(INVALID, unihand_config_set(config, "max_sessions", UINT64_MAX));
    GIVES(INVALID, unihand_config_set(config, "clock_skew", UINT64_MAX));
    OK(unihand_config_set(config, "max_known_certificates", 0));
    OK(unihand_config_set(config, "max_sessions", 0));
    GIVES(INVALID, unihand_ue_open(record, config, in(0), &ue));
    SAYS("`max_sessions`");
    OK(unihand_config_free(config));

    for (size_t len = 0; len < record.len; len += 7) {
        GIVES(DAMAGED_RECORD, unihand_ue_open((unihand_bytes){record.data, len}, NULL, in(0), &ue));
    }
    GIVES(UNKNOWN_SUITE, unihand_ue_open(TEXT("UniH\20\1\377\377"), NULL, in(0), &ue));
    OK(unihand_ue_open(record, NULL, in(0), &ue));

    const unihand_record *records = gnb_state->changes;
    unihand_record twice[] = {records[0], records[1], records[0]}, nameless = {NULL, record};
    GIVES(DAMAGED_RECORD, unihand_gnb_open(NULL, 0, NULL, &gnb));
    GIVES(NULL_POINTER, unihand_gnb_open(NULL, 2, NULL, &gnb));
    GIVES(NULL_POINTER, unihand_gnb_open(&nameless, 1, NULL, &gnb));
    GIVES(INVALID, unihand_gnb_open(twice, 3, NULL, &gnb));
    OK(unihand_gnb_open(twice, 2, NULL, &gnb));
}

static void handles(void) {
    unihand_action *action = ue_state;
    uint64_t value;
    GIVES(NULL_POINTER, unihand_ue_timeout(NULL, in(0)));
    GIVES(NULL_POINTER, unihand_gnb_timeout(NULL, in(0)));
    GIVES(NULL_POINTER, unihand_gnb_next_action(NULL, &action));
    CHECK(!action);
    GIVES(NULL_POINTER, unihand_ue_deadline(ue, NULL));
    GIVES(WRONG_HANDLE, unihand_gnb_timeout((void *)ue, in(0)));
    GIVES(WRONG_HANDLE, unihand_ue_deadline((void *)ue_state, &value));
    GIVES(WRONG_HANDLE, unihand_ue_free((void *)gnb));
    GIVES(WRONG_HANDLE, unihand_action_free((void *)gnb));
    unihand_action copy = *ue_state;
    GIVES(WRONG_HANDLE, unihand_action_free(&copy));
    CHECK(!unihand_buffer_bytes((void *)gnb).data && !unihand_buffer_bytes(NULL).data);
    OK(unihand_gnb_timeout(gnb, in(0)));
    OK(unihand_ue_deadline(ue, &value));
    CHECK(value == UNIHAND_NO_DEADLINE);
    OK(unihand_ue_free(NULL));
    OK(unihand_action_free(NULL));
}

static void inputs(void) {
    uint64_t value = 1;
    GIVES(NULL_POINTER, unihand_ue_radio(ue, 1, (unihand_bytes){NULL, 1}, in(0)));
    GIVES(INVALID, unihand_gnb_radio(gnb, 1, (unihand_bytes){(void *)&value, SIZE_MAX}, in(0)));
    GIVES(MALFORMED, unihand_gnb_radio(gnb, 1, NOTHING, in(0)));
    GIVES(UNSUPPORTED_VERSION, unihand_ue_radio(ue, 1, TEXT("\2\3"), in(0)));
    GIVES(NULL_POINTER, unihand_gnb_radio_batch(gnb, NULL, 1, in(0)));
    OK(unihand_gnb_radio_batch(gnb, NULL, 0, in(0)));
    GIVES(NO_SESSION, unihand_ue_send(ue, NOTHING, in(0)));
    GIVES(ABSENT, unihand_ue_query(ue, UNIHAND_UE_FACT_VALID_UNTIL, &value));
    CHECK(value == 0);
    GIVES(INVALID, unihand_ue_query(ue, 0, &value));
    GIVES(INVALID, unihand_gnb_query(gnb, 99, &value));
    OK(unihand_ue_query(ue, UNIHAND_UE_FACT_DENIALS, &value));

    GIVES(INVALID, unihand_ue_start(ue, 1, 0, NOTHING, in(0)));
    GIVES(NO_CERTIFICATE, unihand_ue_start(ue, 1, UNIHAND_GOAL_HANDOVER, NOTHING, in(0)));
    OK(unihand_ue_start(ue, 1, UNIHAND_GOAL_RECOVER_CLOCK, NOTHING, in(0)));
    GIVES(BUSY, unihand_ue_start(ue, 1, UNIHAND_GOAL_ATTACH, NOTHING, in(0)));
    OK(unihand_ue_abandon(ue, in(0)));
    OK(unihand_ue_start(ue, 1, UNIHAND_GOAL_ATTACH, NOTHING, in(0)));

    // The end of both clocks.
    OK(unihand_ue_timeout(ue, (unihand_time){UINT64_MAX, UINT64_MAX}));
    OK(unihand_gnb_timeout(gnb, (unihand_time){UINT64_MAX, UINT64_MAX}));
    unihand_action *action;
    unihand_status cause = UNIHAND_STATUS_OK;
    while (!unihand_ue_next_action(ue, &action) && action) {
        if (action->kind == UNIHAND_KIND_FAILED) cause = action->cause;
        OK(unihand_action_free(action));
    }
    CHECK(strcmp(unihand_status_name(cause), "timed_out") == 0);
    CHECK(strcmp(unihand_status_name(99999), "unknown") == 0);
}

static void datagrams(void) {
    static uint8_t bytes[20000] = {1, 4};
    unihand_reassembler *reassembler;
    unihand_buffer *datagram, *whole = NULL;
    unihand_bytes message = {bytes, UNIHAND_MAX_DATAGRAM + 1};
    GIVES(TOO_LARGE, unihand_split(BYTES(bytes), 0, &datagram));
    GIVES(INVALID, unihand_reassembler_new(0, 150000, &reassembler));
    GIVES(INVALID, unihand_reassembler_new(1, 0, &reassembler));
    OK(unihand_reassembler_new(1, 150000, &reassembler));
    GIVES(TOO_LARGE, unihand_reassembler_push(reassembler, 1, message, in(0), &whole));
    for (size_t index = 0; index < 2; index++) {
        CHECK(!whole);
        OK(unihand_split(message, index, &datagram));
        OK(unihand_reassembler_push(reassembler, 1, unihand_buffer_bytes(datagram), in(0), &whole));
        OK(unihand_buffer_free(datagram));
    }
    CHECK(same(unihand_buffer_bytes(whole), message));
    OK(unihand_split(message, 2, &datagram));
    CHECK(!datagram);
    OK(unihand_buffer_free(whole));
    OK(unihand_reassembler_free(reassembler));
}

// The answers are the start of those in docs/reference/5g.md.
static void algorithm_keys(void) {
    uint8_t k_gnb[UNIHAND_K_GNB_LEN], key[16], whole[32];
    for (uint8_t at = 0; at < sizeof k_gnb; at++) k_gnb[at] = at;
    struct { unihand_usage usage; uint32_t algorithm; const char *start; } known[] = {
        {UNIHAND_USAGE_RRC_ENCRYPTION, 2, "\x62\xe9\xc0\x27"},
        {UNIHAND_USAGE_RRC_INTEGRITY, 2, "\xf4\xb5\xfb\xbe"},
        {UNIHAND_USAGE_UP_ENCRYPTION, 1, "\x67\x6c\x95\xd5"},
        {UNIHAND_USAGE_UP_INTEGRITY, 3, "\x29\x34\xf9\xaf"},
    };
    for (size_t at = 0; at < 4; at++) {
        OK(unihand_5g_algorithm_key(BYTES(k_gnb), known[at].usage, known[at].algorithm, key, 16));
        OK(unihand_5g_algorithm_key(BYTES(k_gnb), known[at].usage, known[at].algorithm, whole, 32));
        CHECK(memcmp(key, known[at].start, 4) == 0 && memcmp(key, whole + 16, 16) == 0);
    }
    GIVES(INVALID, unihand_5g_algorithm_key(BYTES(key), 3, 2, key, 16));
    GIVES(INVALID, unihand_5g_algorithm_key(BYTES(k_gnb), 2, 2, key, 16));
    GIVES(INVALID, unihand_5g_algorithm_key(BYTES(k_gnb), 3, 258, key, 16));
    GIVES(INVALID, unihand_5g_algorithm_key(BYTES(k_gnb), 3, 2, key, 15));
    GIVES(NULL_POINTER, unihand_5g_algorithm_key(BYTES(k_gnb), 3, 2, NULL, 16));
}

int main(int argc, char **argv) {
    CHECK(argc == 2 && *unihand_last_error() == 0);
    enrolling(argv[1]);
    randomness(argv[1]);
    opening();
    handles();
    inputs();
    datagrams();
    algorithm_keys();
    OK(unihand_action_free(ue_state));
    OK(unihand_action_free(gnb_state));
    OK(unihand_gnb_free(gnb));
    OK(unihand_ue_free(ue));
}
