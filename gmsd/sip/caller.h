/* Who sent a SUBSCRIBE, where no token says (TS 24.481 6.3.13.3). */
#pragma once

#include "daemon.h"
#include "sip/body.h"

/* RFC 6050: has the request the MCPTT service, in a header that counts for its sender? */
bool caller_names_service(const struct message *request, bool has_token);

/* Finds an MCPTT server, or a GMS and whom it speaks for, by P-Asserted-Identity. */
bool caller_take_assertion(struct principal *who, const struct daemon *daemon,
                           const struct message *request, const struct subscribe_body *body,
                           struct xcap_failure *failure);
