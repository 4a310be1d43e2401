#include "base/map.h"

#include "base/digest.h"

enum {
    FIRST_BUCKET_COUNT = 4
};

static struct map_entry **bucket_of(const struct map *map, uint64_t digest)
{
    return &map->buckets[digest & (map->bucket_count - 1)];
}

/* The pointer that leads to the key's entry, or the NULL at the end of its bucket. */
static struct map_entry **place_of(const struct map *map, struct span key, uint64_t digest)
{
    struct map_entry **place = bucket_of(map, digest);
    while (*place && ((*place)->digest != digest || !span_is(key, (*place)->key)))
        place = &(*place)->same_bucket;
    return place;
}

static void grow(struct map *map)
{
    free(map->buckets);
    map->bucket_count = map->bucket_count ? map->bucket_count * 2 : FIRST_BUCKET_COUNT;
    map->buckets = must_alloc(map->bucket_count * sizeof(*map->buckets));
    MAP_EACH(entry, map) {
        struct map_entry **bucket = bucket_of(map, entry->digest);
        entry->same_bucket = *bucket;
        *bucket = entry;
    }
}

void *map_find(const struct map *map, struct span key)
{
    if (!map_count(map))
        return NULL;
    const struct map_entry *entry = *place_of(map, key, digest_of(key));
    return entry ? entry->value : NULL;
}

void *map_get(const struct map *map, const char *key)
{
    return map_find(map, span_of(key));
}

void *map_put(struct map *map, const char *key, void *value)
{
    if (map_count(map) >= map->bucket_count)
        grow(map);
    struct span name = {key, strlen(key)};
    uint64_t digest = digest_of(name);
    struct map_entry **place = place_of(map, name, digest);
    if (!*place) {
        *place = must_alloc(sizeof(**place) + name.size + 1);
        (*place)->digest = digest;
        memcpy((*place)->key, key, name.size);
        chain_append(&map->entries, &(*place)->link);
    }
    void *replaced = (*place)->value;
    (*place)->value = value;
    return replaced;
}

void *map_remove(struct map *map, const char *key)
{
    if (!map_count(map))
        return NULL;
    struct span name = span_of(key);
    struct map_entry **place = place_of(map, name, digest_of(name));
    struct map_entry *entry = *place;
    if (!entry)
        return NULL;
    void *value = entry->value;
    *place = entry->same_bucket;
    chain_remove(&entry->link);
    free(entry);
    return value;
}

void map_clear(struct map *map, void (*free_value)(void *))
{
    MAP_EACH(entry, map) {
        if (free_value)
            free_value(entry->value);
        free(entry);
    }
    free(map->buckets);
    *map = (struct map){0};
}
