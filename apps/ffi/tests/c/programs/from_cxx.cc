// The header gives C++ the library's own names.

#include <memory>

#include <unihand.h>

int main() {
    unihand_config *made = nullptr;
    if (unihand_config_new(&made) != UNIHAND_STATUS_OK) return 1;
    std::unique_ptr<unihand_config, decltype(&unihand_config_free)> config(made, unihand_config_free);
    unihand_status started = unihand_ue_start(nullptr, 1, UNIHAND_GOAL_ATTACH, {}, {});
    return started != UNIHAND_STATUS_NULL_POINTER || unihand_abi_revision() != UNIHAND_ABI_REVISION;
}
