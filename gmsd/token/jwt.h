/* Checking one access token (RFC 7519, TS 33.180 B.2). Safe on any thread. */
#pragma once

#include "base/status.h"
#include "token/keyset.h"

#define JWT_PTT_SCOPE "3gpp:mc:ptt_group_management_service"

struct jwt_rules {
    const struct keyset *keys; /* may be NULL */
    const char *issuer;        /* NULL: any */
    const char *audience;
    int64_t now; /* wall time */
};

struct jwt_verdict {
    enum status status; /* 200; 401 for a bad token; 403 for a missing scope; 503 */
    const char *why;    /* a constant, which never quotes the token */
    bool key_unknown;   /* newer keys might change the verdict */
    char *identity;     /* canonical, with 200 and 403; for the caller to free */
    int64_t good_until; /* wall time */
};

struct jwt_verdict jwt_check(struct span token, const struct jwt_rules *rules);
