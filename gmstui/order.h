/* Rows kept in ascending order of one column, so that a change costs a search and not a sort. */
#pragma once

#include "row.h"

/* Start from {0}. It does not own its rows. */
struct order {
    const struct row **rows;
    size_t count;
    size_t capacity;
    size_t column;
};

/* Where the row is, or would be. */
size_t order_place(const struct order *order, const struct row *row);

/* Either may be NULL. `old` must be in the order. */
void order_replace(struct order *order, const struct row *old, const struct row *new);

/* Adds a row that belongs after all the others. */
void order_append(struct order *order, const struct row *row);

void order_sort(struct order *order, size_t column);
void order_free(struct order *order);
