// A gNB, linked over TCP to the AuC at the address in its arguments, with a UE in its cell.

#include "check.h"

#include <arpa/inet.h>
#include <sys/random.h>
#include <unistd.h>

enum { CELL = 11, PHONE = 22, STRANGER = 33, MAX_RECORDS = 16, KINDS = 128, HOUR = 3600 };

static unihand_config *config;
static unihand_ue *ue;
static unihand_gnb *gnb;
static int auc = -1;
// The latest action of each kind.
static unihand_action *at_ue[KINDS], *at_gnb[KINDS];
static unihand_record records[MAX_RECORDS];
static size_t record_count;
static bool in_batches;
static size_t draws;
static bool dry;
static char key_log[2048];

static bool draw(void *count, uint8_t *out, size_t len) {
    ++*(size_t *)count;
    return !dry && getrandom(out, len, 0) == (ssize_t)len;
}

static void log_key(void *log, unihand_bytes line) {
    CHECK(strlen(log) + line.len < sizeof key_log);
    memcpy((char *)log + strlen(log), line.data, line.len);
}

// Checks that this many ends logged the handshake, in the same words, and empties the log.
static void logged_by(size_t ends) {
    size_t len = strcspn(key_log, "\n") + 1;
    CHECK(!strncmp(key_log, "UNIHAND_PRK_1 ", 14) && strlen(key_log) == ends * len);
    CHECK(!memcmp(key_log, key_log + (ends - 1) * len, len));
    memset(key_log, 0, sizeof key_log);
}

static void forget(void) {
    for (size_t kind = 0; kind < KINDS; kind++) {
        OK(unihand_action_free(at_ue[kind]));
        OK(unihand_action_free(at_gnb[kind]));
        at_ue[kind] = at_gnb[kind] = NULL;
    }
}

static void drop_record(size_t at) {
    free((void *)records[at].key);
    free((void *)records[at].value.data);
    records[at] = records[--record_count];
}

static void commit(const unihand_action *action) {
    for (size_t index = 0; index < action->change_count; index++) {
        unihand_record change = action->changes[index];
        for (size_t at = 0; at < record_count; at++) {
            if (!strcmp(records[at].key, change.key)) drop_record(at);
        }
        if (!change.value.data) continue;
        CHECK(record_count < MAX_RECORDS);
        uint8_t *copy = memcpy(malloc(change.value.len), change.value.data, change.value.len);
        records[record_count++] = (unihand_record){strdup(change.key), {copy, change.value.len}};
    }
}

// Makes `action` the latest of its kind.
static unihand_action *keep(unihand_action **seen, unihand_action *action) {
    if (action) {
        CHECK(action->kind < (unihand_kind)KINDS);
        OK(unihand_action_free(seen[action->kind]));
        seen[action->kind] = action;
    }
    return action;
}

static unihand_action *next_of_ue(void) {
    unihand_action *action;
    OK(unihand_ue_next_action(ue, &action));
    return keep(at_ue, action);
}

static unihand_action *next_of_gnb(void) {
    unihand_action *action;
    OK(unihand_gnb_next_action(gnb, &action));
    return keep(at_gnb, action);
}

static bool act_for_ue(void) {
    unihand_action *action = next_of_ue();
    if (!action) return false;
    if (action->kind == UNIHAND_KIND_STORE) OK(unihand_ue_stored(ue, action->id, true, in(0)));
    if (action->kind == UNIHAND_KIND_TRANSMIT) {
        CHECK(action->peer == CELL);
        unihand_message batch[] = {{STRANGER, TEXT("\1\77")}, {PHONE, action->bytes}};
        OK(in_batches ? unihand_gnb_radio_batch(gnb, batch, 2, in(0))
                      : unihand_gnb_radio(gnb, PHONE, action->bytes, in(0)));
    }
    return true;
}

static bool act_for_gnb(void) {
    unihand_action *action = next_of_gnb();
    if (!action) return false;
    unihand_bytes bytes = action->bytes;
    uint32_t len = htonl((uint32_t)bytes.len);
    switch (action->kind) {
    case UNIHAND_KIND_TRANSMIT:
        CHECK(action->peer == PHONE);
        OK(unihand_ue_radio(ue, CELL, bytes, in(0)));
        break;
    case UNIHAND_KIND_LINK:
        CHECK(write(auc, &len, 4) == 4 && write(auc, bytes.data, bytes.len) == (ssize_t)bytes.len);
        break;
    case UNIHAND_KIND_COMMIT:
        commit(action);
        OK(unihand_gnb_committed(gnb, action->id, true, in(0)));
        break;
    default:
        CHECK(action->kind != UNIHAND_KIND_CLOSE_LINK && action->kind != UNIHAND_KIND_ALARM);
    }
    return true;
}

// Sleeps until a deadline that is near, as that of a held reply is.
static bool wake_gnb(void) {
    uint64_t deadline, at = in(0).monotonic_ns;
    OK(unihand_gnb_deadline(gnb, &deadline));
    if (deadline > at + 200000000) return false;
    if (deadline > at) nanosleep(&(struct timespec){0, (long)(deadline - at)}, NULL);
    OK(unihand_gnb_timeout(gnb, in(0)));
    return true;
}

static void settle(void) {
    while (act_for_ue() || act_for_gnb() || wake_gnb()) {}
}

static void hear_auc(void) {
    static uint8_t frame[UNIHAND_MAX_LINK_FRAME];
    uint32_t len;
    CHECK(recv(auc, &len, 4, MSG_WAITALL) == 4 && (len = ntohl(len)) <= sizeof frame);
    CHECK(recv(auc, frame, len, MSG_WAITALL) == (ssize_t)len);
    OK(unihand_gnb_link(gnb, (unihand_bytes){frame, len}, in(0)));
    settle();
}

static uint64_t fact(unihand_gnb_fact which) {
    uint64_t value;
    OK(unihand_gnb_query(gnb, which, &value));
    return value;
}

static void link_up(char **address) {
    struct sockaddr_in to = {.sin_family = AF_INET, .sin_port = htons((uint16_t)atoi(address[1]))};
    CHECK(inet_pton(AF_INET, address[0], &to.sin_addr) == 1);
    auc = socket(AF_INET, SOCK_STREAM, 0);
    CHECK(connect(auc, (struct sockaddr *)&to, sizeof to) == 0);
    OK(unihand_gnb_link_up(gnb, in(0)));
    settle();
    while (!fact(UNIHAND_GNB_FACT_CAUGHT_UP) || unihand_gnb_readiness(gnb, in(0))) hear_auc();
    CHECK(at_gnb[UNIHAND_KIND_LINKED] && fact(UNIHAND_GNB_FACT_LINKED));
}

// Checks that both ends have the same keys, and gives the session.
static uint64_t agreed(unihand_flow flow, uint8_t k_gnb[UNIHAND_K_GNB_LEN]) {
    const unihand_action *accepted = at_ue[UNIHAND_KIND_ACCEPTED];
    const unihand_action *admitted = at_gnb[UNIHAND_KIND_ADMITTED];
    CHECK(accepted && accepted->flow == flow && accepted->peer == CELL && accepted->gnb == 7);
    CHECK((accepted->auc_time != 0) == (flow == UNIHAND_FLOW_ATTACH));
    CHECK(admitted && admitted->flow == flow && admitted->peer == PHONE);

    uint8_t id[2][UNIHAND_KEY_ID_LEN], key[UNIHAND_K_GNB_LEN];
    OK(unihand_keys_id(accepted->keys, id[0], sizeof id[0]));
    OK(unihand_keys_id(admitted->keys, id[1], sizeof id[1]));
    CHECK(same(BYTES(id[0]), BYTES(id[1])));
    OK(unihand_5g_k_gnb(accepted->keys, k_gnb, sizeof key));
    OK(unihand_keys_export(admitted->keys, TEXT("5g-k-gnb"), NOTHING, key, sizeof key));
    CHECK(memcmp(key, k_gnb, sizeof key) == 0);
    OK(unihand_keys_export(admitted->keys, TEXT("5g-k-gnb"), TEXT("other"), key, sizeof key));
    CHECK(memcmp(key, k_gnb, sizeof key) != 0);
    return admitted->session;
}

static void open_both(void) {
    unihand_action *first;
    OK(unihand_config_new(&config));
    OK(unihand_config_set(config, "handshake_timeout", 150000));
    OK(unihand_config_set(config, "offer_lifetime", 150000));
    OK(unihand_config_set_random(config, draw, &draws));
    OK(unihand_config_set_key_log(config, log_key, key_log));
    OK(unihand_ue_enrol(file("ue.identity"), file("ue.answer"), &first));
    OK(unihand_ue_open(first->bytes, config, in(0), &ue));
    OK(unihand_action_free(first));
    OK(unihand_gnb_enrol(file("gnb.identity"), file("gnb.answer"), &first));
    commit(first);
    OK(unihand_action_free(first));
    OK(unihand_gnb_open(records, record_count, config, &gnb));
    CHECK(fact(UNIHAND_GNB_FACT_ID) == 7);
    GIVES(NO_CERTIFICATE, unihand_gnb_readiness(gnb, in(0)));
}

static void attach_and_talk(uint8_t k_gnb[UNIHAND_K_GNB_LEN]) {
    OK(unihand_ue_start(ue, CELL, UNIHAND_GOAL_ATTACH, NOTHING, in(0)));
    settle();
    CHECK(fact(UNIHAND_GNB_FACT_ATTACHES) == 1);
    while (!at_gnb[UNIHAND_KIND_CONFIRMED]) hear_auc();
    uint64_t session = agreed(UNIHAND_FLOW_ATTACH, k_gnb), cell;
    OK(unihand_ue_query(ue, UNIHAND_UE_FACT_CELL, &cell));
    CHECK(cell == CELL && fact(UNIHAND_GNB_FACT_SESSIONS) == 1);

    OK(unihand_ue_send(ue, TEXT("up"), in(0)));
    OK(unihand_gnb_send(gnb, session, TEXT("down"), in(0)));
    settle();
    CHECK(same(at_gnb[UNIHAND_KIND_DATA]->bytes, TEXT("up")));
    CHECK(at_gnb[UNIHAND_KIND_DATA]->session == session);
    CHECK(same(at_ue[UNIHAND_KIND_DATA]->bytes, TEXT("down")));
    GIVES(REPLAYED, unihand_gnb_radio(gnb, PHONE, at_ue[UNIHAND_KIND_TRANSMIT]->bytes, in(0)));
    OK(unihand_gnb_close(gnb, session, in(0)));
    GIVES(NO_SESSION, unihand_gnb_send(gnb, session, NOTHING, in(0)));
}

static void keys_outlive_their_action(const uint8_t k_gnb[UNIHAND_K_GNB_LEN]) {
    static uint8_t out[UNIHAND_MAX_EXPORT];
    unihand_keys *keys;
    GIVES(WRONG_HANDLE, unihand_keys_free((void *)at_ue[UNIHAND_KIND_ACCEPTED]->keys));
    OK(unihand_keys_clone(at_ue[UNIHAND_KIND_ACCEPTED]->keys, &keys));
    forget();
    OK(unihand_5g_k_gnb(keys, out, UNIHAND_K_GNB_LEN));
    CHECK(memcmp(out, k_gnb, UNIHAND_K_GNB_LEN) == 0);
    OK(unihand_keys_export(keys, NOTHING, NOTHING, out, sizeof out));
    GIVES(INVALID, unihand_keys_export(keys, NOTHING, NOTHING, out, SIZE_MAX));
    GIVES(INVALID, unihand_keys_id(keys, out, UNIHAND_KEY_ID_LEN - 1));
    GIVES(NULL_POINTER, unihand_5g_k_gnb(keys, NULL, UNIHAND_K_GNB_LEN));
    OK(unihand_keys_free(keys));
}

static uint64_t restart_and_hand_over_offline(uint8_t k_gnb[UNIHAND_K_GNB_LEN]) {
    close(auc);
    OK(unihand_gnb_link_down(gnb, in(0)));
    CHECK(!fact(UNIHAND_GNB_FACT_LINKED));
    OK(unihand_gnb_free(gnb));
    OK(unihand_gnb_open(records, record_count, config, &gnb));
    OK(unihand_gnb_readiness(gnb, in(0)));

    OK(unihand_gnb_stock_offers(gnb, 2, in(0)));
    OK(unihand_gnb_offer(gnb, PHONE, in(0)));
    OK(unihand_ue_start(ue, CELL, UNIHAND_GOAL_HANDOVER, next_of_gnb()->bytes, in(0)));
    in_batches = true;
    // With the offer in hand, the UE's first message is already M2.
    act_for_ue();
    while (act_for_gnb()) {}
    // M3 is held until the deadline.
    uint64_t due;
    OK(unihand_gnb_deadline(gnb, &due));
    CHECK(fact(UNIHAND_GNB_FACT_QUIET_UNTIL) == due);
    CHECK(!next_of_ue() && wake_gnb());
    while (act_for_gnb() || wake_gnb()) {}
    GIVES(ABSENT, unihand_gnb_query(gnb, UNIHAND_GNB_FACT_QUIET_UNTIL, &due));
    CHECK(at_gnb[UNIHAND_KIND_ADMITTED] && !at_gnb[UNIHAND_KIND_CONFIRMED]);
    const unihand_action *ignored = at_gnb[UNIHAND_KIND_IGNORED];
    CHECK(ignored && ignored->peer == STRANGER && ignored->cause == UNIHAND_STATUS_MALFORMED);
    OK(unihand_ue_send(ue, NOTHING, in(0)));
    settle();
    uint64_t session = agreed(UNIHAND_FLOW_HANDOVER, k_gnb);
    CHECK(at_gnb[UNIHAND_KIND_CONFIRMED]->session == session);
    return session;
}

static void be_revoked(uint64_t session) {
    puts("revoke the subscriber");
    fflush(stdout);
    while (!at_gnb[UNIHAND_KIND_SESSION_ENDED]) hear_auc();
    CHECK(at_gnb[UNIHAND_KIND_SESSION_ENDED]->session == session);
    CHECK(at_gnb[UNIHAND_KIND_SESSION_ENDED]->end == UNIHAND_END_REVOKED);

    OK(unihand_ue_start(ue, CELL, UNIHAND_GOAL_HANDOVER, NOTHING, in(0)));
    settle();
    const unihand_action *refused = at_gnb[UNIHAND_KIND_REFUSED];
    CHECK(refused && refused->cause == UNIHAND_STATUS_REVOKED);
    CHECK(strcmp(refused->cause_text, "the party is revoked") == 0);
    CHECK(at_ue[UNIHAND_KIND_REFUSED]->refusal == UNIHAND_REFUSAL_DENY);
}

static void pause_only_at_the_cell_that_denies(void) {
    uint64_t denials = 0, after;
    unihand_time began = in(0);
    GIVES(ABSENT, unihand_ue_attach_after(ue, CELL, &after));
    OK(unihand_ue_start(ue, CELL, UNIHAND_GOAL_ATTACH, NOTHING, began));
    settle();
    while (!denials) {
        hear_auc();
        OK(unihand_ue_query(ue, UNIHAND_UE_FACT_DENIALS, &denials));
    }
    OK(unihand_ue_attach_after(ue, CELL, &after));
    CHECK(after > began.unix_seconds);
    GIVES(ABSENT, unihand_ue_attach_after(ue, CELL + 1, &after));
}

static void lose_the_link_and_let_time_pass(void) {
    uint64_t deadline;
    OK(unihand_gnb_link(gnb, TEXT("\1\77"), in(0)));
    while (next_of_gnb()) {}
    CHECK(at_gnb[UNIHAND_KIND_CLOSE_LINK] && at_gnb[UNIHAND_KIND_LINK_FAILED]->cause);

    OK(unihand_gnb_offer(gnb, STRANGER, in(0)));
    OK(unihand_gnb_deadline(gnb, &deadline));
    CHECK(fact(UNIHAND_GNB_FACT_OFFERS) > 0 && deadline <= in(HOUR).monotonic_ns);
    OK(unihand_gnb_timeout(gnb, in(HOUR)));
    CHECK(fact(UNIHAND_GNB_FACT_OFFERS) == 0);

    OK(unihand_ue_timeout(ue, in(HOUR - HOUR / 8)));
    while (next_of_ue()) {}
    CHECK(at_ue[UNIHAND_KIND_HANDSHAKE_DUE] && !at_ue[UNIHAND_KIND_RENEWAL_DUE]);
    OK(unihand_ue_timeout(ue, in(7 * 24 * HOUR)));
    while (next_of_ue()) {}
    CHECK(at_ue[UNIHAND_KIND_SESSION_ENDED] && at_ue[UNIHAND_KIND_RENEWAL_DUE]);
}

static void run_out_of_randomness(void) {
    uint64_t value;
    CHECK(draws > 0);
    OK(unihand_gnb_free(gnb));
    OK(unihand_gnb_open(records, record_count, config, &gnb));
    OK(unihand_gnb_offer(gnb, PHONE, in(0)));
    unihand_bytes offer = next_of_gnb()->bytes;

    dry = true;
    GIVES(PANIC, unihand_gnb_offer(gnb, STRANGER, in(0)));
    SAYS("randomness");
    GIVES(PANIC, unihand_gnb_query(gnb, UNIHAND_GNB_FACT_ID, &value));
    OK(unihand_ue_query(ue, UNIHAND_UE_FACT_DENIALS, &value));
    GIVES(PANIC, unihand_ue_start(ue, CELL, UNIHAND_GOAL_HANDOVER, offer, in(0)));
}

int main(int argc, char **argv) {
    uint8_t first[UNIHAND_K_GNB_LEN], second[UNIHAND_K_GNB_LEN];
    CHECK(argc == 3);
    open_both();
    link_up(argv + 1);
    CHECK(at_gnb[UNIHAND_KIND_CERTIFIED] && fact(UNIHAND_GNB_FACT_VALID_UNTIL) > in(0).unix_seconds);
    attach_and_talk(first);
    logged_by(2);
    keys_outlive_their_action(first);
    OK(unihand_config_set_key_log(config, NULL, NULL));
    uint64_t session = restart_and_hand_over_offline(second);
    logged_by(1);
    CHECK(!same(BYTES(first), BYTES(second)));
    link_up(argv + 1);
    be_revoked(session);
    pause_only_at_the_cell_that_denies();
    lose_the_link_and_let_time_pass();
    run_out_of_randomness();

    forget();
    while (record_count) drop_record(0);
    close(auc);
    OK(unihand_gnb_free(gnb));
    OK(unihand_ue_free(ue));
    OK(unihand_config_free(config));
}
