/* One group in full, for a watcher: its members, who of them is subscribed, marks and warnings. */
#pragma once

#include <jansson.h>

#include "gms/gms.h"
#include "xcap/failure.h"

/* Takes `detail`, which is NULL with a `failure`. */
typedef void detail_handler(void *context, json_t *detail, const struct xcap_failure *failure);

/* The door checks ACTION_WATCH. Calls `handler` once: during the call, or later. */
void gms_detail_group(struct gms *gms, const char *written_id, detail_handler *handler,
                      void *context);
