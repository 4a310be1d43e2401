#include "order.h"

#include <limits.h>

#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

/* What a sort compares, side by side in memory: following 100,000 pointers would be felt. */
struct sort_key {
    int64_t number;
    uint64_t front;   /* the first bytes after those that all texts share */
    const char *rest; /* NULL if `front` reaches the end */
    uint64_t arrival;
    const struct row *row;
};

static int compare_rows(const struct row *a, const struct row *b, size_t column)
{
    int result = COMPARE(a->cells[column].number, b->cells[column].number);
    if (!result)
        result = strcmp(a->cells[column].text, b->cells[column].text);
    return result ? result : COMPARE(a->arrival, b->arrival);
}

size_t order_place(const struct order *order, const struct row *row)
{
    size_t low = 0;
    size_t high = order->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (compare_rows(order->rows[middle], row, order->column) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void order_append(struct order *order, const struct row *row)
{
    order->rows = must_grow(order->rows, order->count, &order->capacity, sizeof(*order->rows));
    order->rows[order->count++] = row;
}

static void insert_row(struct order *order, const struct row *row)
{
    size_t place = order_place(order, row);
    size_t after = order->count - place;
    order_append(order, row);
    memmove(&order->rows[place + 1], &order->rows[place], after * sizeof(*order->rows));
    order->rows[place] = row;
}

static void remove_row(struct order *order, const struct row *row)
{
    size_t place = order_place(order, row);
    size_t after = --order->count - place;
    memmove(&order->rows[place], &order->rows[place + 1], after * sizeof(*order->rows));
}

void order_replace(struct order *order, const struct row *old, const struct row *new)
{
    if (old && new &&compare_rows(old, new, order->column) == 0) {
        order->rows[order_place(order, old)] = new;
        return;
    }
    if (old)
        remove_row(order, old);
    if (new)
        insert_row(order, new);
}

static size_t shared_prefix(const struct order *order)
{
    const char *first = order->rows[0]->cells[order->column].text;
    size_t shared = strlen(first);
    for (size_t i = 1; i < order->count && shared; i++) {
        const char *text = order->rows[i]->cells[order->column].text;
        size_t same = 0;
        while (same < shared && text[same] == first[same])
            same++;
        shared = same;
    }
    return shared;
}

static struct sort_key key_of(const struct row *row, size_t column, size_t skipped)
{
    struct sort_key key = {row->cells[column].number, .arrival = row->arrival, .row = row};
    const char *text = row->cells[column].text + skipped;
    for (size_t i = 0; i < sizeof(key.front); i++)
        key.front = key.front << CHAR_BIT | (*text ? (unsigned char)*text++ : 0U);
    key.rest = *text ? text : NULL;
    return key;
}

static int compare_keys(const void *left, const void *right)
{
    const struct sort_key *a = left;
    const struct sort_key *b = right;
    if (a->number != b->number)
        return COMPARE(a->number, b->number);
    if (a->front != b->front)
        return COMPARE(a->front, b->front);
    int result = a->rest && b->rest ? strcmp(a->rest, b->rest) : !b->rest - !a->rest;
    return result ? result : COMPARE(a->arrival, b->arrival);
}

void order_sort(struct order *order, size_t column)
{
    order->column = column;
    if (!order->count)
        return;
    size_t skipped = shared_prefix(order);
    struct sort_key *keys = must_resize(NULL, order->count, sizeof(*keys));
    for (size_t i = 0; i < order->count; i++)
        keys[i] = key_of(order->rows[i], column, skipped);
    qsort(keys, order->count, sizeof(*keys), compare_keys);
    for (size_t i = 0; i < order->count; i++)
        order->rows[i] = keys[i].row;
    free(keys);
}

void order_free(struct order *order)
{
    free(order->rows);
    *order = (struct order){.column = order->column};
}
