/*
 * A compact, fixed index from strings to positions in an array that someone else keeps. It stores
 * no keys: it offers candidates, and the caller compares them.
 */
#pragma once

#include "base/span.h"

struct lookup {
    struct lookup_slot *slots;
    size_t slot_count;
};

struct lookup_search {
    const struct lookup *lookup;
    uint32_t digest;
    size_t slot;
};

/* Makes room for `count` items, which is all that it will ever take. */
void lookup_init(struct lookup *lookup, size_t count);
void lookup_free(struct lookup *lookup);
size_t lookup_memory(const struct lookup *lookup);

/* The same key in another `scope` is another key. */
struct lookup_search lookup_start(const struct lookup *lookup, uint32_t scope, struct span key);

/* Gives the next position that may hold the key, or returns false. */
bool lookup_next(struct lookup_search *search, size_t *position);

/* Adds a position under the key of a search that has reached its end. */
void lookup_add(struct lookup *lookup, const struct lookup_search *ended, size_t position);
