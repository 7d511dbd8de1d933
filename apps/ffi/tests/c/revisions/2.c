// Revision 2. Programs rely on every line: change none.

#include "promise.h"

CONSTANT(UNIHAND_GOAL_SYNC, 4);
CONSTANT(UNIHAND_KIND_SYNCED, 115);
CONSTANT(UNIHAND_GNB_FACT_QUIET_UNTIL, 9);

FUNCTION(unihand_status, unihand_ue_attach_after, const unihand_ue *, uint64_t, uint64_t *);
FUNCTION(unihand_status, unihand_config_parse, unihand_config *, unihand_bytes);

CONSTANT(UNIHAND_EAP_TYPE, 255);
CONSTANT(UNIHAND_EAP_MSK_LEN, 64);
CONSTANT(UNIHAND_EAP_SESSION_ID_LEN, 33);
ENUM(unihand_eap_export);
CONSTANT(UNIHAND_EAP_EXPORT_MSK, 1);
CONSTANT(UNIHAND_EAP_EXPORT_EMSK, 2);
CONSTANT(UNIHAND_EAP_EXPORT_SESSION_ID, 3);
HANDLE(unihand_eap);

FUNCTION(unihand_status, unihand_eap_open, unihand_bytes, const unihand_config *, uint64_t, size_t,
         unihand_time, unihand_eap **);
FUNCTION(unihand_status, unihand_eap_free, unihand_eap *);
FUNCTION(unihand_status, unihand_eap_request, unihand_eap *, unihand_bytes, unihand_time);
FUNCTION(unihand_status, unihand_eap_stored, unihand_eap *, uint64_t, bool, unihand_time);
FUNCTION(unihand_status, unihand_eap_next_action, unihand_eap *, unihand_action **);
FUNCTION(unihand_status, unihand_eap_key, const unihand_keys *, uint32_t, uint8_t *, size_t);
