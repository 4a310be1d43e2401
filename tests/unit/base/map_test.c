#include "base/map.h"

#include "support/dice.h"

enum {
    KEY_COUNT = 60
};

/* A list in order of insertion. */
struct model {
    const char *keys[KEY_COUNT];
    void *values[KEY_COUNT];
    size_t count;
};

static size_t place_of(const struct model *model, const char *key)
{
    size_t place = 0;
    while (place < model->count && strcmp(model->keys[place], key) != 0)
        place++;
    return place;
}

static void *model_get(const struct model *model, const char *key)
{
    size_t place = place_of(model, key);
    return place < model->count ? model->values[place] : NULL;
}

static void model_put(struct model *model, const char *key, void *value)
{
    size_t place = place_of(model, key);
    model->keys[place] = key;
    model->values[place] = value;
    model->count += place == model->count;
}

static void model_remove(struct model *model, const char *key)
{
    size_t place = place_of(model, key);
    model->count -= place < model->count;
    for (; place < model->count; place++) {
        model->keys[place] = model->keys[place + 1];
        model->values[place] = model->values[place + 1];
    }
}

static void change_both(struct dice *dice, struct map *map, struct model *model, void *value)
{
    const char *key = repeated("k", dice_below(dice, KEY_COUNT));
    void *old = model_get(model, key);
    PROPERTY(dice, map_get(map, key) == old, "get %s", key);
    if (dice_one_in(dice, 3)) {
        PROPERTY(dice, map_remove(map, key) == old, "remove %s", key);
        model_remove(model, key);
    } else {
        PROPERTY(dice, map_put(map, key, value) == old, "put %s", key);
        model_put(model, key, value);
    }
}

Test(map, agrees_with_a_list)
{
    static char values[300];
    for (struct dice dice = dice_for(20); dice_next_round(&dice);) {
        struct map map = {0};
        struct model model = {0};
        for (size_t i = 0; i < COUNT_OF(values); i++)
            change_both(&dice, &map, &model, &values[i]);
        PROPERTY(&dice, map_count(&map) == model.count, "%zu entries", map_count(&map));
        size_t place = 0;
        MAP_EACH(entry, &map) {
            PROPERTY(&dice, entry->value == model.values[place++], "order at %s", entry->key);
            map_remove(&map, entry->key);
        }
        PROPERTY(&dice, place == model.count && !map_first(&map), "visited %zu", place);
        map_clear(&map, NULL);
    }
}

Test(chain, a_link_is_in_one_chain_at_a_time)
{
    struct chain from = {0};
    struct chain to = {0};
    struct link links[3] = {0};
    for (size_t i = 0; i < COUNT_OF(links); i++)
        chain_append(&from, &links[i]);
    chain_append(&from, &links[0]);
    chain_append(&to, &links[2]);
    chain_prepend(&to, &links[1]);
    cr_expect(from.count == 1 && from.first == &links[0] && from.last == &links[0]);
    cr_expect(chain_pop(&to) == &links[1]);
    chain_remove(&links[1]);
    cr_expect(chain_pop(&to) == &links[2]);
    cr_expect(!chain_pop(&to) && to.count == 0);
}
