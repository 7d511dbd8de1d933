// Revision 2. Programs rely on every line: change none.

#include "promise.h"

CONSTANT(UNIHAND_GOAL_SYNC, 4);
CONSTANT(UNIHAND_KIND_SYNCED, 115);

FUNCTION(unihand_status, unihand_ue_attach_after, const unihand_ue *, uint64_t, uint64_t *);
