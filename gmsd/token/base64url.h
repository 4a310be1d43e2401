/* cjose asserts on malformed base64, so nothing reaches it that has not passed through here. */
#pragma once

#include "base/span.h"

/* Is it base64url without padding (RFC 7515 2), and not empty? */
static inline bool is_base64url(struct span text)
{
    for (size_t i = 0; i < text.size; i++) {
        char c = text.data[i];
        bool is_letter = (c >= 'A' && c <= 'Z') || (c >= 'a' && c <= 'z');
        if (!is_letter && !(c >= '0' && c <= '9') && c != '-' && c != '_')
            return false;
    }
    return text.size && text.size % 4 != 1;
}
