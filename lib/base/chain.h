/* An intrusive doubly linked list. A chain and its links both start from {0}. */
#pragma once

#include <stdbool.h>

#include "base/alloc.h"

struct link {
    struct link *previous;
    struct link *next;
    struct chain *chain; /* NULL while in none */
};

struct chain {
    struct link *first;
    struct link *last;
    size_t count;
};

/* Both first take the link out of any chain that it is in. */
void chain_append(struct chain *chain, struct link *link);
void chain_prepend(struct chain *chain, struct link *link);

/* Does nothing to a link that is in no chain. */
void chain_remove(struct link *link);

/* Removes and returns the first link, or NULL. */
struct link *chain_pop(struct chain *chain);

static inline void *link_owner(const struct link *link, size_t offset)
{
    return link ? (char *)link - offset : NULL;
}

/* The structure around a link, or NULL for NULL. */
#define LINK_OWNER(link, type, member) ((type *)link_owner(link, offsetof(type, member)))
#define CHAIN_FIRST(chain, type, member) LINK_OWNER((chain)->first, type, member)
#define CHAIN_POP(chain, type, member) LINK_OWNER(chain_pop(chain), type, member)

/* Visits each item in order. The body may remove the item that it is given, and no other. */
/* NOLINTBEGIN(bugprone-macro-parentheses): `type` and `item` are declared here */
#define CHAIN_EACH(type, item, chain, member)                                       \
    for (type *item = CHAIN_FIRST(chain, type, member), *item##_next = NULL;        \
         item && (item##_next = LINK_OWNER(item->member.next, type, member), true); \
         item = item##_next)
/* NOLINTEND(bugprone-macro-parentheses) */
