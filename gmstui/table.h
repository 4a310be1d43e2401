/*
 * Our copy of one of gmsd's tables. Changes wait until table_apply, at most one for each key, so a
 * pause of any length takes bounded memory. Start from {0}.
 */
#pragma once

#include "base/map.h"
#include "listing.h"

struct table {
    struct map rows;
    struct map waiting; /* from a key to its new row, or to NULL if it is gone */
    bool must_clear;
    uint64_t arrivals;
    struct listing full; /* on its own screen */
    struct listing pane; /* on the overview */
};

/* Takes the row. */
void table_put(struct table *table, struct row *row);
void table_remove(struct table *table, const char *key);
void table_reset(struct table *table);

bool table_has_changes(const struct table *table);

/* Applies up to `limit` changes, oldest first. */
void table_apply(struct table *table, size_t limit);

void table_free(struct table *table);
