/* The one row that is open. It follows the row's changes, and outlives it. Start from {0}. */
#pragma once

#include "site.h"

struct detail {
    char *key; /* NULL while none is open */
    struct site *site;
    enum screen_id screen;
    char *json;     /* the row as last seen */
    json_t *source; /* what is shown: that row, or gmsd's fuller answer about a group */
    int top;

    bool is_outdated;
    int64_t asked_at;
    int64_t request_id; /* of the reply awaited, or 0 */
};

/* None may be open. */
void detail_open(struct detail *detail, struct site *site, enum screen_id screen,
                 const struct row *row);
void detail_close(struct detail *detail);

/* NULL if it is gone. */
const struct row *detail_row(const struct detail *detail);

/* Asks gmsd about an open group, when that is due. */
void detail_refresh(struct detail *detail);
void detail_take_reply(struct detail *detail, const struct site *site, json_t *reply);
void detail_lose_reply(struct detail *detail, const struct site *site);

void detail_write(struct detail *detail, struct page *page);
