#include "listing.h"

#include "shape.h"

bool listing_is_narrowed(const struct listing *listing)
{
    return listing->faults_only || listing->filter.size || listing->horizon;
}

static const struct order *shown(const struct listing *listing)
{
    return listing_is_narrowed(listing) ? &listing->matching : &listing->all;
}

static bool matches(const struct listing *listing, const struct row *row)
{
    if (!row || (listing->faults_only && !row->is_fault))
        return false;
    if (row->ended && row->ended < listing->horizon)
        return false;
    struct span filter = buffer_span(&listing->filter);
    for (struct span word = span_word(&filter); word.size; word = span_word(&filter)) {
        span_take(&word, "sip:"); /* rows leave it out, but a pasted ID has it */
        if (!memmem(row->words, strlen(row->words), word.data, word.size))
            return false;
    }
    return true;
}

size_t listing_count(const struct listing *listing)
{
    return shown(listing)->count;
}

const struct row *listing_at(const struct listing *listing, size_t position)
{
    const struct order *order = shown(listing);
    if (position >= order->count)
        return NULL;
    return order->rows[listing->is_descending ? order->count - 1 - position : position];
}

size_t listing_cursor(const struct listing *listing)
{
    if (!listing->chosen)
        return 0;
    size_t place = order_place(shown(listing), listing->chosen);
    return listing->is_descending ? listing_count(listing) - 1 - place : place;
}

static void choose(struct listing *listing, size_t position)
{
    size_t count = listing_count(listing);
    if (position >= count)
        position = count ? count - 1 : 0;
    listing->chosen = position ? listing_at(listing, position) : NULL;
}

void listing_move(struct listing *listing, int64_t distance)
{
    int64_t position = (int64_t)listing_cursor(listing) + distance;
    choose(listing, position > 0 ? (size_t)position : 0);
}

void listing_scroll(struct listing *listing, size_t height)
{
    size_t count = listing_count(listing);
    size_t cursor = listing_cursor(listing);
    if (listing->top + height > count)
        listing->top = count > height ? count - height : 0;
    if (cursor >= listing->top + height)
        listing->top = cursor + 1 - height;
    if (cursor < listing->top)
        listing->top = cursor;
}

void listing_replace(struct listing *listing, const struct row *old, const struct row *new)
{
    bool was_chosen = old && old == listing->chosen;
    size_t cursor = was_chosen ? listing_cursor(listing) : 0;
    const struct row *match = matches(listing, new) ? new : NULL;
    order_replace(&listing->all, old, new);
    if (listing_is_narrowed(listing))
        order_replace(&listing->matching, matches(listing, old) ? old : NULL, match);
    if (was_chosen && match)
        listing->chosen = match;
    else if (was_chosen)
        choose(listing, cursor);
}

static void match_again(struct listing *listing)
{
    listing->chosen = NULL;
    listing->matching.count = 0;
    listing->matching.column = listing->all.column;
    if (!listing_is_narrowed(listing))
        return;
    for (size_t i = 0; i < listing->all.count; i++) {
        if (matches(listing, listing->all.rows[i]))
            order_append(&listing->matching, listing->all.rows[i]);
    }
}

void listing_sort(struct listing *listing, size_t column, bool is_descending)
{
    listing->is_descending = is_descending;
    listing->chosen = NULL;
    if (column == listing->all.column)
        return;
    order_sort(&listing->all, column);
    match_again(listing);
}

void listing_set_filter(struct listing *listing, const char *filter)
{
    buffer_truncate(&listing->filter, 0);
    shape_add_folded(&listing->filter, span_trim(span_of(filter)));
    match_again(listing);
}

void listing_set_faults_only(struct listing *listing, bool faults_only)
{
    listing->faults_only = faults_only;
    match_again(listing);
}

void listing_set_horizon(struct listing *listing, int64_t horizon)
{
    const struct row *chosen = listing->chosen;
    listing->horizon = horizon;
    match_again(listing);
    if (matches(listing, chosen))
        listing->chosen = chosen;
}

void listing_clear(struct listing *listing)
{
    order_free(&listing->all);
    order_free(&listing->matching);
    listing->chosen = NULL;
}

void listing_free(struct listing *listing)
{
    listing_clear(listing);
    buffer_free(&listing->filter);
}
