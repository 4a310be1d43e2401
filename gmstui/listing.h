/* One way to look at a table: a sort, a filter and a cursor. Start from {0}. */
#pragma once

#include "order.h"

struct listing {
    struct order all;
    struct order matching; /* in use while any of the three below narrows it */
    bool faults_only;
    struct buffer filter;
    int64_t horizon; /* rows that ended before this are left out */
    bool is_descending;
    const struct row *chosen; /* NULL keeps the cursor at the top, where new rows appear */
    size_t top;               /* the first position on the screen */
};

/* Tells it of a change in its table. Either may be NULL. */
void listing_replace(struct listing *listing, const struct row *old, const struct row *new);
void listing_clear(struct listing *listing);
void listing_free(struct listing *listing);

void listing_sort(struct listing *listing, size_t column, bool is_descending);

/* A row must hold every word of the filter, in any case. */
void listing_set_filter(struct listing *listing, const char *filter);
void listing_set_faults_only(struct listing *listing, bool faults_only);
void listing_set_horizon(struct listing *listing, int64_t horizon);
bool listing_is_narrowed(const struct listing *listing);

size_t listing_count(const struct listing *listing);

/* NULL beyond the end. */
const struct row *listing_at(const struct listing *listing, size_t position);

size_t listing_cursor(const struct listing *listing);
void listing_move(struct listing *listing, int64_t distance);

/* Sets `top` so that the cursor is among `height` rows. */
void listing_scroll(struct listing *listing, size_t height);
