#include "base/lookup.h"

#include "base/digest.h"

static const uint32_t SCOPE_SPREAD = 0x9E3779B1; /* odd, and near 2^32 / the golden ratio */

struct lookup_slot {
    uint32_t digest;
    uint32_t ordinal; /* position + 1; 0 while the slot is free */
};

void lookup_init(struct lookup *lookup, size_t count)
{
    /* At most two thirds full, so that every search meets a free slot soon. */
    lookup->slot_count = 1;
    while (lookup->slot_count <= count + count / 2)
        lookup->slot_count *= 2;
    lookup->slots = must_alloc(lookup_memory(lookup));
}

void lookup_free(struct lookup *lookup)
{
    free(lookup->slots);
    *lookup = (struct lookup){0};
}

size_t lookup_memory(const struct lookup *lookup)
{
    return lookup->slot_count * sizeof(*lookup->slots);
}

struct lookup_search lookup_start(const struct lookup *lookup, uint32_t scope, struct span key)
{
    uint32_t digest = (uint32_t)digest_of(key) + scope * SCOPE_SPREAD;
    return (struct lookup_search){lookup, digest, digest & (lookup->slot_count - 1)};
}

bool lookup_next(struct lookup_search *search, size_t *position)
{
    const struct lookup *lookup = search->lookup;
    while (lookup->slots[search->slot].ordinal) {
        const struct lookup_slot *slot = &lookup->slots[search->slot];
        search->slot = (search->slot + 1) & (lookup->slot_count - 1);
        if (slot->digest == search->digest) {
            *position = slot->ordinal - 1;
            return true;
        }
    }
    return false;
}

void lookup_add(struct lookup *lookup, const struct lookup_search *ended, size_t position)
{
    lookup->slots[ended->slot] = (struct lookup_slot){ended->digest, (uint32_t)position + 1};
}
