// Makes the keys and requests of a UE and a gNB, in the suite that its argument names.

#include "check.h"

static void save(const char *name, unihand_buffer *buffer) {
    unihand_bytes bytes = unihand_buffer_bytes(buffer);
    FILE *stream = fopen(name, "wb");
    CHECK(stream && fwrite(bytes.data, bytes.len, 1, stream) == 1 && fclose(stream) == 0);
    OK(unihand_buffer_free(buffer));
}

int main(int argc, char **argv) {
    unihand_buffer *identity, *request;
    CHECK(argc == 2);
    OK(unihand_ue_prepare(argv[1], "001010000000001", NULL, &identity, &request));
    save("ue.identity", identity);
    save("ue.request", request);
    OK(unihand_gnb_prepare(argv[1], 7, NULL, &identity, &request));
    save("gnb.identity", identity);
    save("gnb.request", request);
}
