#include "table.h"

void table_put(struct table *table, struct row *row)
{
    free(map_put(&table->waiting, row->key, row));
}

void table_remove(struct table *table, const char *key)
{
    if (map_get(&table->rows, key))
        free(map_put(&table->waiting, key, NULL));
    else
        free(map_remove(&table->waiting, key));
}

void table_reset(struct table *table)
{
    map_clear(&table->waiting, free);
    table->must_clear = true;
}

bool table_has_changes(const struct table *table)
{
    return table->must_clear || map_count(&table->waiting);
}

static void apply_change(struct table *table, const char *key, struct row *new)
{
    struct row *old = new ? map_put(&table->rows, key, new) : map_remove(&table->rows, key);
    if (new)
        new->arrival = old ? old->arrival : ++table->arrivals;
    listing_replace(&table->full, old, new);
    listing_replace(&table->pane, old, new);
    free(old);
}

void table_apply(struct table *table, size_t limit)
{
    if (table->must_clear) {
        listing_clear(&table->full);
        listing_clear(&table->pane);
        map_clear(&table->rows, free);
        table->must_clear = false;
    }
    MAP_EACH(entry, &table->waiting) {
        if (!limit--)
            break;
        apply_change(table, entry->key, entry->value);
        map_remove(&table->waiting, entry->key);
    }
}

void table_free(struct table *table)
{
    listing_free(&table->full);
    listing_free(&table->pane);
    map_clear(&table->rows, free);
    map_clear(&table->waiting, free);
}
