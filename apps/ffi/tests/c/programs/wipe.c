// No memory that the library frees still holds a private key. Link it with `--wrap=free`.

#include "check.h"

#include <malloc.h>

// In an identity record, an Ed25519 key follows the header.
enum { HEADER = 8, KEY = 32 };

static uint8_t secret[KEY];
static bool watching;
static size_t freed, unwiped;

void __real_free(void *block);

void __wrap_free(void *block) {
    size_t len = watching ? malloc_usable_size(block) : 0;
    for (size_t at = 0; at + KEY <= len; at++) unwiped += !memcmp((char *)block + at, secret, KEY);
    freed += watching;
    __real_free(block);
}

static void watch(unihand_bytes identity) {
    memcpy(secret, identity.data + HEADER, KEY);
    watching = true;
}

int main(int argc, char **argv) {
    unihand_buffer *identity, *request;
    unihand_action *first;
    unihand_ue *ue;
    unihand_gnb *gnb;
    CHECK(argc == 2);

    OK(unihand_gnb_prepare(argv[1], 1, NULL, &identity, &request));
    watch(unihand_buffer_bytes(identity));
    OK(unihand_buffer_free(identity));
    OK(unihand_buffer_free(request));

    watch(file("ue.identity"));
    OK(unihand_ue_enrol(file("ue.identity"), file("ue.answer"), &first));
    OK(unihand_ue_open(first->bytes, NULL, in(0), &ue));
    OK(unihand_action_free(first));
    OK(unihand_ue_free(ue));

    watch(file("gnb.identity"));
    OK(unihand_gnb_enrol(file("gnb.identity"), file("gnb.answer"), &first));
    OK(unihand_gnb_open(first->changes, first->change_count, NULL, &gnb));
    OK(unihand_action_free(first));
    OK(unihand_gnb_free(gnb));
    CHECK(freed > 10 && unwiped == 0);

    // The control: a copy that is not wiped is seen.
    void (*volatile release)(void *) = free;
    release(memcpy(malloc(KEY), secret, KEY));
    CHECK(unwiped == 1);
}
