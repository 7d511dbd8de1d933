// A UE in C, which talks to `unihand gnb serve` over UDP. docs/reference/c.md explains it.
//
//     ue [-t SECONDS] DIR attach|handover HOST PORT [attach|handover HOST PORT]...
//
// DIR is a folder that `unihand ue init` made. The exit status is 0 when every handshake is
// accepted, 1 on failure, 2 for wrong usage and 3 when the network refuses.

#define _DEFAULT_SOURCE

#include <fcntl.h>
#include <inttypes.h>
#include <netdb.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include <unihand.h>

enum outcome { PENDING = -1, ACCEPTED = 0, FAILED = 1, USAGE = 2, REFUSED = 3 };

struct phone {
    unihand_ue *ue;
    unihand_reassembler *reassembler;
    int folder;
    // The present handshake's socket, and our number for its cell.
    int radio;
    uint64_t cell;
    enum outcome outcome;
};

static const unihand_bytes NOTHING = {NULL, 0};

static void must(unihand_status status) {
    if (status != UNIHAND_STATUS_OK) {
        fprintf(stderr, "ue: %s\n", unihand_last_error());
        exit(FAILED);
    }
}

static void must_system(bool done, const char *what) {
    if (!done) {
        perror(what);
        exit(FAILED);
    }
}

static unihand_time now(void) {
    struct timespec tick;
    must_system(clock_gettime(CLOCK_MONOTONIC, &tick) == 0, "clock");
    uint64_t ns = (uint64_t)tick.tv_sec * 1000000000 + (uint64_t)tick.tv_nsec;
    return (unihand_time){.monotonic_ns = ns, .unix_seconds = (uint64_t)time(NULL)};
}

static unihand_ue *load(int folder, const unihand_config *config) {
    struct stat about;
    int file = openat(folder, "state", O_RDONLY);
    must_system(file >= 0 && fstat(file, &about) == 0, "state");
    size_t len = (size_t)about.st_size;
    uint8_t *record = malloc(len + 1);
    must_system(record && read(file, record, len) == (ssize_t)len, "state");
    close(file);

    unihand_ue *ue;
    unihand_status opened = unihand_ue_open((unihand_bytes){record, len}, config, now(), &ue);
    explicit_bzero(record, len);
    free(record);
    must(opened);
    return ue;
}

// A crash leaves the old record or the new one.
static bool store(int folder, unihand_bytes record) {
    int file = openat(folder, "state.new", O_WRONLY | O_CREAT | O_TRUNC, 0600);
    bool durable = file >= 0 && write(file, record.data, record.len) == (ssize_t)record.len &&
                   fsync(file) == 0 && renameat(folder, "state.new", folder, "state") == 0 &&
                   fsync(folder) == 0;
    if (!durable) perror("state.new");
    if (file >= 0) close(file);
    return durable;
}

// What cannot be sent is lost, as it might be on the air.
static void transmit(int radio, unihand_bytes message) {
    for (size_t index = 0;; index++) {
        unihand_buffer *datagram;
        must(unihand_split(message, index, &datagram));
        if (!datagram) return;
        unihand_bytes bytes = unihand_buffer_bytes(datagram);
        send(radio, bytes.data, bytes.len, 0);
        unihand_buffer_free(datagram);
    }
}

static void use_keys(const unihand_keys *keys) {
    uint8_t k_gnb[UNIHAND_K_GNB_LEN], k_rrc_int[16];
    must(unihand_5g_k_gnb(keys, k_gnb, sizeof k_gnb));
    must(unihand_5g_algorithm_key((unihand_bytes){k_gnb, sizeof k_gnb}, UNIHAND_USAGE_RRC_INTEGRITY,
                                  2, k_rrc_int, sizeof k_rrc_int));
    // A modem would give these to PDCP here.
    explicit_bzero(k_gnb, sizeof k_gnb);
    explicit_bzero(k_rrc_int, sizeof k_rrc_int);
}

static void accepted(struct phone *phone, const unihand_action *event) {
    uint8_t key_id[UNIHAND_KEY_ID_LEN];
    must(unihand_keys_id(event->keys, key_id, sizeof key_id));
    printf("accepted gnb=%" PRIu64 " key_id=", event->gnb);
    for (size_t at = 0; at < sizeof key_id; at++) printf("%02x", key_id[at]);
    printf("\n");
    use_keys(event->keys);
    // The first record tells the gNB that its reply arrived.
    if (event->flow == UNIHAND_FLOW_HANDOVER) must(unihand_ue_send(phone->ue, NOTHING, now()));
    phone->outcome = ACCEPTED;
}

static void act(struct phone *phone) {
    for (;;) {
        unihand_action *action;
        must(unihand_ue_next_action(phone->ue, &action));
        if (!action) return;
        switch (action->kind) {
        case UNIHAND_KIND_TRANSMIT:
            transmit(phone->radio, action->bytes);
            break;
        case UNIHAND_KIND_STORE: {
            bool durable = store(phone->folder, action->bytes);
            must(unihand_ue_stored(phone->ue, action->id, durable, now()));
            break;
        }
        case UNIHAND_KIND_ACCEPTED:
            accepted(phone, action);
            break;
        case UNIHAND_KIND_REFUSED:
            puts(action->refusal == UNIHAND_REFUSAL_REAUTHENTICATE ? "reauthenticate" : "denied");
            phone->outcome = REFUSED;
            break;
        case UNIHAND_KIND_FAILED:
            fprintf(stderr, "ue: %s\n", action->cause_text);
            phone->outcome = FAILED;
            break;
        default:
            break;
        }
        unihand_action_free(action);
    }
}

// Anyone can send rubbish, so an input that is ignored is no reason to stop.
static void receive(struct phone *phone) {
    uint8_t room[UNIHAND_MAX_DATAGRAM + 1];
    ssize_t len = recv(phone->radio, room, sizeof room, MSG_DONTWAIT);
    if (len < 0) return;
    unihand_buffer *message;
    unihand_bytes datagram = {room, (size_t)len};
    unihand_reassembler_push(phone->reassembler, phone->cell, datagram, now(), &message);
    if (message) unihand_ue_radio(phone->ue, phone->cell, unihand_buffer_bytes(message), now());
    unihand_buffer_free(message);
}

static void await_input(struct phone *phone) {
    uint64_t deadline, at = now().monotonic_ns;
    must(unihand_ue_deadline(phone->ue, &deadline));
    if (deadline <= at) {
        must(unihand_ue_timeout(phone->ue, now()));
        return;
    }
    uint64_t wait_ms = (deadline - at) / 1000000 + 1;
    struct pollfd radio = {.fd = phone->radio, .events = POLLIN};
    if (poll(&radio, 1, wait_ms < 60000 ? (int)wait_ms : 60000) > 0) receive(phone);
}

// Each handshake has a new port, so that its address links it to no other.
static int dial(const char *host, const char *port) {
    struct addrinfo wanted = {.ai_socktype = SOCK_DGRAM}, *found;
    int error = getaddrinfo(host, port, &wanted, &found);
    if (error) {
        fprintf(stderr, "ue: %s %s: %s\n", host, port, gai_strerror(error));
        exit(FAILED);
    }
    int radio = socket(found->ai_family, SOCK_DGRAM, 0);
    must_system(radio >= 0 && connect(radio, found->ai_addr, found->ai_addrlen) == 0, host);
    freeaddrinfo(found);
    return radio;
}

static enum outcome handshake(struct phone *phone, unihand_goal goal, char *host, char *port) {
    uint64_t after;
    unihand_ue_query(phone->ue, UNIHAND_UE_FACT_ATTACH_AFTER, &after);
    if (goal == UNIHAND_GOAL_ATTACH && after > now().unix_seconds) {
        fprintf(stderr, "ue: the last attach was denied; try again later\n");
        return FAILED;
    }
    phone->radio = dial(host, port);
    phone->cell++;
    phone->outcome = PENDING;
    // An unlinkable proof is made when idle. One made after M1 would delay M2, and show.
    must(unihand_ue_timeout(phone->ue, now()));
    must(unihand_ue_start(phone->ue, phone->cell, goal, NOTHING, now()));
    for (act(phone); phone->outcome == PENDING; act(phone)) await_input(phone);
    close(phone->radio);
    return phone->outcome;
}

static unihand_goal goal_named(const char *word) {
    return !strcmp(word, "attach")     ? UNIHAND_GOAL_ATTACH
           : !strcmp(word, "handover") ? UNIHAND_GOAL_HANDOVER
                                       : 0;
}

int main(int argc, char **argv) {
    bool timed = argc > 2 && !strcmp(argv[1], "-t");
    uint64_t timeout_ms = 1000 * (uint64_t)(timed ? atoi(argv[2]) : 10);
    int first = timed ? 4 : 2;
    bool usable = argc > first && (argc - first) % 3 == 0;
    for (int at = first; at < argc; at += 3) usable = usable && goal_named(argv[at]);
    if (!usable) {
        fprintf(stderr, "usage: ue [-t SECONDS] DIR {attach|handover HOST PORT}...\n");
        return USAGE;
    }

    // Two writers could lock the UE out, so take the lock that `unihand ue` takes.
    struct phone phone = {.folder = open(argv[first - 1], O_RDONLY | O_DIRECTORY)};
    must_system(phone.folder >= 0, argv[first - 1]);
    int lock = openat(phone.folder, "lock", O_WRONLY | O_CREAT, 0600);
    must_system(lock >= 0 && flock(lock, LOCK_EX | LOCK_NB) == 0, "lock");

    unihand_config *config;
    must(unihand_config_new(&config));
    must(unihand_config_set(config, "handshake_timeout", timeout_ms));
    phone.ue = load(phone.folder, config);
    unihand_config_free(config);
    must(unihand_reassembler_new(4, timeout_ms, &phone.reassembler));

    enum outcome outcome = ACCEPTED;
    for (int at = first; at < argc && outcome == ACCEPTED; at += 3) {
        outcome = handshake(&phone, goal_named(argv[at]), argv[at + 1], argv[at + 2]);
    }
    unihand_reassembler_free(phone.reassembler);
    unihand_ue_free(phone.ue);
    close(lock);
    close(phone.folder);
    return outcome;
}
