// What the test programs share.

#define _DEFAULT_SOURCE

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <unihand.h>

#define CHECK(holds) check((holds), #holds, __LINE__)
#define GIVES(status, call) CHECK((call) == UNIHAND_STATUS_##status)
#define OK(call) GIVES(OK, call)
#define SAYS(words) CHECK(strstr(unihand_last_error(), words) != NULL)
#define NOTHING ((unihand_bytes){NULL, 0})
#define TEXT(text) ((unihand_bytes){(const uint8_t *)(text), sizeof(text) - 1})
#define BYTES(array) ((unihand_bytes){(array), sizeof(array)})

static inline void check(bool holds, const char *what, int line) {
    if (!holds) {
        fprintf(stderr, "line %d: %s (the last error: %s)\n", line, what, unihand_last_error());
        exit(1);
    }
}

static inline bool same(unihand_bytes a, unihand_bytes b) {
    return a.len == b.len && memcmp(a.data, b.data, a.len) == 0;
}

// Both clocks, this many seconds from now.
static inline unihand_time in(uint64_t seconds) {
    struct timespec tick;
    CHECK(clock_gettime(CLOCK_MONOTONIC, &tick) == 0);
    uint64_t ns = ((uint64_t)tick.tv_sec + seconds) * 1000000000 + (uint64_t)tick.tv_nsec;
    return (unihand_time){ns, (uint64_t)time(NULL) + seconds};
}

// It lasts for the next three calls, and is never on the heap.
static inline unihand_bytes file(const char *name) {
    static uint8_t rooms[4][8192];
    static size_t turn;
    uint8_t *room = rooms[turn++ % 4];
    FILE *stream = fopen(name, "rb");
    CHECK(stream && setvbuf(stream, NULL, _IONBF, 0) == 0);
    size_t len = fread(room, 1, sizeof rooms[0], stream);
    CHECK(len < sizeof rooms[0] && fclose(stream) == 0);
    return (unihand_bytes){room, len};
}
