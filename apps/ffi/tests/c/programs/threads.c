// Several threads use one UE, and each action reaches exactly one of them.

#include "check.h"

#include <pthread.h>

enum { THREADS = 4, TRIES = 20000 };

static unihand_ue *ue;

struct tally {
    size_t started, probes;
};

static void *work(void *argument) {
    struct tally *tally = argument;
    // The clock stands still, so no probe is sent twice.
    unihand_time now = {0, in(0).unix_seconds};
    for (size_t try = 0; try < TRIES; try++) {
        unihand_status status = unihand_ue_start(ue, 1, UNIHAND_GOAL_ATTACH, NOTHING, now);
        CHECK(status == UNIHAND_STATUS_OK || status == UNIHAND_STATUS_BUSY);
        tally->started += status == UNIHAND_STATUS_OK;
        OK(unihand_ue_abandon(ue, now));
        unihand_action *action;
        while (!unihand_ue_next_action(ue, &action) && action) {
            tally->probes += action->kind == UNIHAND_KIND_TRANSMIT;
            OK(unihand_action_free(action));
        }
    }
    return NULL;
}

int main(void) {
    pthread_t threads[THREADS];
    struct tally tallies[THREADS] = {{0, 0}}, total = {0, 0};
    unihand_action *first;
    OK(unihand_ue_enrol(file("ue.identity"), file("ue.answer"), &first));
    OK(unihand_ue_open(first->bytes, NULL, (unihand_time){0, in(0).unix_seconds}, &ue));
    for (size_t at = 0; at < THREADS; at++) {
        CHECK(pthread_create(&threads[at], NULL, work, &tallies[at]) == 0);
    }
    for (size_t at = 0; at < THREADS; at++) {
        CHECK(pthread_join(threads[at], NULL) == 0);
        total.started += tallies[at].started;
        total.probes += tallies[at].probes;
    }
    CHECK(total.started > 0 && total.probes == total.started);
    OK(unihand_action_free(first));
    OK(unihand_ue_free(ue));
}
