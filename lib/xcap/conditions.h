/* If-Match and If-None-Match (RFC 4825 7.11, RFC 9110 13). */
#pragma once

#include "base/status.h"

/* Each is the header's value, or NULL. */
struct xcap_conditions {
    const char *if_match;
    const char *if_none_match;
};

/*
 * Returns STATUS_OK, STATUS_NOT_MODIFIED or STATUS_PRECONDITION_FAILED. `etag` is the document's,
 * without quotes, or NULL if there is no document.
 */
enum status xcap_conditions_check(const struct xcap_conditions *conditions, const char *etag,
                                  bool reading);
