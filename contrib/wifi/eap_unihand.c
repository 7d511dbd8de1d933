// UniHand as an EAP method of wpa_supplicant. docs/guide/wifi.md tells how to build and use it.
// SPDX-License-Identifier: MIT OR Apache-2.0
//
// A network's `private_key` names a folder that `unihand ue init` made. The plug-in holds the
// folder only during an authentication, so the `unihand` command can use it in between.

#include "includes.h"

#include <fcntl.h>
#include <inttypes.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>

#include "common.h"
#include "eap_peer/eap_config.h"
#include "eap_peer/eap_i.h"
#include "eap_peer/eap_methods.h"
#include "eloop.h"
#include "wpa_supplicant_i.h"

#include <unihand.h>

// The `unihand` command removes a file of this name that a crash has left behind.
#define UNFINISHED ".unfinished-wifi"
#define MAX_FILE (1 << 20)
// wpa_supplicant does not tell a method that its station has left in mid-authentication.
#define IDLE_SECONDS 60

struct station {
    struct eap_sm *sm;
    // All three are closed when the authentication is over.
    unihand_eap *eap;
    int folder, lock;
    bool ended;
    unihand_keys *keys;
};

#define SAY(station, ...) wpa_msg((station)->sm->msg_ctx, MSG_INFO, "UniHand: " __VA_ARGS__)

static unihand_time now(void) {
    struct timespec tick;
    clock_gettime(CLOCK_BOOTTIME, &tick);
    uint64_t ns = (uint64_t)tick.tv_sec * 1000000000 + (uint64_t)tick.tv_nsec;
    return (unihand_time){.monotonic_ns = ns, .unix_seconds = (uint64_t)time(NULL)};
}

// A file that root makes must stay its owner's to use.
static bool give_to_owner(int folder, int file) {
    struct stat about;
    return geteuid() != 0 ||
           (fstat(folder, &about) == 0 && fchown(file, about.st_uid, about.st_gid) == 0);
}

// A crash leaves the old record or the new one.
static bool store(struct station *station, unihand_bytes record) {
    int folder = station->folder;
    unlinkat(folder, UNFINISHED, 0);
    int file = openat(folder, UNFINISHED, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    bool durable = file >= 0 && give_to_owner(folder, file) &&
                   write(file, record.data, record.len) == (ssize_t)record.len &&
                   fsync(file) == 0 && renameat(folder, UNFINISHED, folder, "state") == 0 &&
                   fsync(folder) == 0;
    if (!durable) SAY(station, "cannot store the UE's state: %s", strerror(errno));
    if (file >= 0) close(file);
    return durable;
}

static void accepted(struct station *station, const unihand_action *event) {
    uint8_t id[UNIHAND_KEY_ID_LEN] = {0};
    char hex[2 * sizeof id + 1];
    unihand_keys_clone(event->keys, &station->keys);
    unihand_keys_id(event->keys, id, sizeof id);
    wpa_snprintf_hex(hex, sizeof hex, id, sizeof id);
    SAY(station, "accepted flow=%s gnb=%" PRIu64 " key_id=%s",
        event->flow == UNIHAND_FLOW_ATTACH ? "attach" : "handover", event->gnb, hex);
}

// Carries out actions as far as the next response, or else all of them.
static struct wpabuf *act(struct station *station) {
    struct wpabuf *response = NULL;
    unihand_action *action;
    while (!response && station->eap &&
           unihand_eap_next_action(station->eap, &action) == UNIHAND_STATUS_OK && action) {
        switch (action->kind) {
        case UNIHAND_KIND_TRANSMIT:
            response = wpabuf_alloc_copy(action->bytes.data, action->bytes.len);
            break;
        case UNIHAND_KIND_STORE: {
            bool durable = store(station, action->bytes);
            unihand_eap_stored(station->eap, action->id, durable, now());
            break;
        }
        case UNIHAND_KIND_ACCEPTED:
            accepted(station, action);
            station->ended = true;
            break;
        case UNIHAND_KIND_REFUSED:
            SAY(station, "refused by the network");
            station->ended = true;
            break;
        case UNIHAND_KIND_FAILED:
            SAY(station, "failed: %s", action->cause_text);
            station->ended = true;
            break;
        default:
            break;
        }
        unihand_action_free(action);
    }
    return response;
}

static void close_folder(void *context, void *unused) {
    struct station *station = context;
    wpabuf_free(act(station));
    unihand_eap_free(station->eap);
    if (station->lock >= 0) close(station->lock);
    if (station->folder >= 0) close(station->folder);
    station->eap = NULL;
    station->lock = station->folder = -1;
}

// Some writes wait until the response has left, since their delay would show on the air.
static void after_response(void *context, void *unused) {
    struct station *station = context;
    wpabuf_free(act(station));
    eloop_cancel_timeout(close_folder, station, NULL);
    eloop_register_timeout(station->ended ? 0 : IDLE_SECONDS, 0, close_folder, station, NULL);
}

// Two writers could lock the UE out, so this takes the lock that `unihand ue` takes.
static const char *lock_folder(struct station *station, const char *path) {
    int folder = station->folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0) return strerror(errno);
    if (faccessat(folder, "state", F_OK, 0) != 0) return "it is not an enrolled UE's folder";
    station->lock = openat(folder, "lock", O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (station->lock >= 0) give_to_owner(folder, station->lock);
    else station->lock = openat(folder, "lock", O_WRONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (station->lock < 0) return strerror(errno);
    return flock(station->lock, LOCK_EX | LOCK_NB) == 0 ? NULL : "it is in use by another process";
}

// The caller wipes and frees what this gives. After a failure it is NULL, and `errno` says why.
static u8 *read_file(int folder, const char *name, int flags, size_t *len) {
    int file = openat(folder, name, O_RDONLY | O_NONBLOCK | O_CLOEXEC | flags);
    if (file < 0) return NULL;
    struct stat about;
    int cause = fstat(file, &about) != 0 ? errno : about.st_size > MAX_FILE ? EFBIG : 0;
    *len = cause ? 0 : (size_t)about.st_size;
    u8 *bytes = cause ? NULL : os_malloc(*len + 1);
    errno = EIO;
    if (!cause && (!bytes || read(file, bytes, *len) != (ssize_t)*len)) cause = errno;
    close(file);
    if (!cause) return bytes;
    bin_clear_free(bytes, *len);
    errno = cause;
    return NULL;
}

static const char *unreadable(const char *name) {
    static char problem[128];
    snprintf(problem, sizeof problem, "%s: %s", name, strerror(errno));
    return problem;
}

// As for `unihand ue`, the file is optional, but a link to nowhere is an error.
static const char *configure(int folder, unihand_config *config) {
    struct stat about;
    if (fstatat(folder, "config.toml", &about, AT_SYMLINK_NOFOLLOW) != 0) return NULL;
    size_t len;
    u8 *file = read_file(folder, "config.toml", 0, &len);
    if (!file) return unreadable("config.toml");
    unihand_status status = unihand_config_parse(config, (unihand_bytes){file, len});
    bin_clear_free(file, len);
    return status == UNIHAND_STATUS_OK ? NULL : unihand_last_error();
}

static const char *open_record(struct station *station, const unihand_config *config) {
    size_t len;
    u8 *record = read_file(station->folder, "state", O_NOFOLLOW, &len);
    if (!record) return unreadable("state");
    const u8 *bssid = ((struct wpa_supplicant *)station->sm->msg_ctx)->bssid;
    uint64_t cell = (uint64_t)WPA_GET_BE16(bssid) << 32 | WPA_GET_BE32(bssid + 2);
    size_t mtu = (size_t)eap_get_config_fragment_size(station->sm);
    unihand_status status =
        unihand_eap_open((unihand_bytes){record, len}, config, cell, mtu, now(), &station->eap);
    bin_clear_free(record, len);
    return status == UNIHAND_STATUS_OK ? NULL : unihand_last_error();
}

static const char *open_ue(struct station *station) {
    unihand_config *config;
    if (unihand_config_new(&config) != UNIHAND_STATUS_OK) return unihand_last_error();
    const char *problem = configure(station->folder, config);
    if (!problem) problem = open_record(station, config);
    unihand_config_free(config);
    return problem;
}

static void deinit(struct eap_sm *sm, void *context) {
    struct station *station = context;
    eloop_cancel_timeout(after_response, station, NULL);
    eloop_cancel_timeout(close_folder, station, NULL);
    close_folder(station, NULL);
    unihand_keys_free(station->keys);
    os_free(station);
}

static void *init(struct eap_sm *sm) {
    const struct eap_peer_config *config = eap_get_config(sm);
    const char *path = config ? config->cert.private_key : NULL;
    struct station *station = os_malloc(sizeof *station);
    if (!station) return NULL;
    *station = (struct station){.sm = sm, .folder = -1, .lock = -1};
    const char *problem = path ? lock_folder(station, path) : "it must name a UE's folder";
    if (!problem) problem = open_ue(station);
    if (!problem) return station;
    SAY(station, "private_key=\"%s\": %s", path ? path : "", problem);
    deinit(sm, station);
    return NULL;
}

static struct wpabuf *process(struct eap_sm *sm, void *context, struct eap_method_ret *ret,
                              const struct wpabuf *request) {
    struct station *station = context;
    unihand_bytes packet = {wpabuf_head(request), wpabuf_len(request)};
    bool taken = station->eap && unihand_eap_request(station->eap, packet, now()) == UNIHAND_STATUS_OK;
    struct wpabuf *response = taken ? act(station) : NULL;
    eloop_register_timeout(0, 0, after_response, station, NULL);
    ret->ignore = !response;
    ret->allowNotifications = false;
    ret->methodState = station->ended ? METHOD_DONE : METHOD_MAY_CONT;
    // Once both ends have proved success, anybody's EAP-Failure is discarded (RFC 3748 section 4.2).
    ret->decision = station->keys ? DECISION_UNCOND_SUCC : DECISION_FAIL;
    return response;
}

static bool has_keys(struct eap_sm *sm, void *context) {
    return ((struct station *)context)->keys != NULL;
}

static u8 *export_key(struct station *station, uint32_t what, size_t size, size_t *len) {
    u8 *key = station->keys ? os_malloc(size) : NULL;
    if (key && unihand_eap_key(station->keys, what, key, size) == UNIHAND_STATUS_OK) {
        *len = size;
        return key;
    }
    os_free(key);
    return NULL;
}

static u8 *msk(struct eap_sm *sm, void *station, size_t *len) {
    return export_key(station, UNIHAND_EAP_EXPORT_MSK, UNIHAND_EAP_MSK_LEN, len);
}

static u8 *emsk(struct eap_sm *sm, void *station, size_t *len) {
    return export_key(station, UNIHAND_EAP_EXPORT_EMSK, UNIHAND_EAP_MSK_LEN, len);
}

static u8 *session_id(struct eap_sm *sm, void *station, size_t *len) {
    return export_key(station, UNIHAND_EAP_EXPORT_SESSION_ID, UNIHAND_EAP_SESSION_ID_LEN, len);
}

int eap_peer_method_dynamic_init(void) {
    struct eap_method *method = eap_peer_method_alloc(EAP_PEER_METHOD_INTERFACE_VERSION,
                                                      EAP_VENDOR_IETF, UNIHAND_EAP_TYPE, "UNIHAND");
    if (!method) return -1;
    method->init = init;
    method->deinit = deinit;
    method->process = process;
    method->isKeyAvailable = has_keys;
    method->getKey = msk;
    method->get_emsk = emsk;
    method->getSessionId = session_id;
    return eap_peer_method_register(method);
}
