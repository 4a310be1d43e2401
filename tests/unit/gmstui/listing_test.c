#include "../../../gmstui/table.h"

#include "support/dice.h"

enum {
    KEY_COUNT = 40,
    COLUMN_COUNT = 2,
    CHANGE_COUNT = 300,
};

/* They differ before, at and after the end of the bytes that a sort key holds. */
static const char *const texts[] = {
    "user-", "user-1234567", "user-12345678", "user-12345678a", "user-12345678B", "user-é",
};

static void put(struct table *table, const char *key, const char *text, int64_t number)
{
    struct draft draft = {.is_fault = number == 0};
    json_t *source = json_object();
    draft_text(&draft, 0, TONE_PLAIN, text);
    draft.cells[1].number = number;
    table_put(table, row_new(&draft, COLUMN_COUNT, key, source));
    json_decref(source);
    draft_free(&draft);
}

static void do_something(struct dice *dice, struct table *table)
{
    static const char *const filters[] = {"", "", "8b", "USER 678", "sip:user-1"};
    const char *key = textf("%zu", dice_below(dice, KEY_COUNT));
    if (dice_one_in(dice, 4))
        table_remove(table, key);
    else
        put(table, key, DICE_PICK(dice, texts), (int64_t)dice_below(dice, 3));
    if (dice_one_in(dice, CHANGE_COUNT))
        table_reset(table);
    if (dice_one_in(dice, KEY_COUNT))
        listing_sort(&table->full, dice_below(dice, COLUMN_COUNT), dice_one_in(dice, 2));
    if (dice_one_in(dice, KEY_COUNT))
        listing_set_filter(&table->full, DICE_PICK(dice, filters));
    if (dice_one_in(dice, KEY_COUNT))
        listing_set_faults_only(&table->full, dice_one_in(dice, 2));
    listing_move(&table->full, (int64_t)dice_below(dice, 4) - 1);
    table_apply(table, dice_below(dice, 4));
}

static void check_order(struct dice *dice, const struct table *table, const struct order *order)
{
    for (size_t i = 0; i < order->count; i++) {
        const struct row *row = order->rows[i];
        PROPERTY(dice, map_get(&table->rows, row->key) == row, "row %zu is stale", i);
        PROPERTY(dice, order_place(order, row) == i, "row %zu is out of order", i);
    }
}

Test(listing, stays_sorted_and_filtered_through_any_changes)
{
    for (struct dice dice = dice_for(20); dice_next_round(&dice);) {
        struct table table = {0};
        struct listing *listing = &table.full;
        for (size_t i = 0; i < CHANGE_COUNT; i++) {
            do_something(&dice, &table);
            check_order(&dice, &table, &listing->all);
            check_order(&dice, &table, &listing->matching);
            const struct row *at_cursor = listing_at(listing, listing_cursor(listing));
            PROPERTY(&dice, !listing->chosen || listing->chosen == at_cursor, "the cursor is lost");
        }
        size_t count = listing_count(listing);
        listing_set_faults_only(listing, listing->faults_only); /* matches every row afresh */
        PROPERTY(&dice, listing_count(listing) == count, "%zu rows matched", count);
        PROPERTY(&dice, listing->all.count == map_count(&table.rows), "rows are missing");
        table_free(&table);
    }
}

Test(listing, the_cursor_stays_at_the_top_until_moved_and_then_keeps_its_row)
{
    struct table table = {0};
    listing_sort(&table.full, 1, true);
    put(&table, "old", "", 1);
    put(&table, "newer", "", 2);
    table_apply(&table, SIZE_MAX);
    cr_expect_str_eq(listing_at(&table.full, listing_cursor(&table.full))->key, "newer");
    listing_move(&table.full, 1);
    put(&table, "newest", "", 3);
    put(&table, "old", "changed", 1);
    table_apply(&table, SIZE_MAX);
    cr_expect_str_eq(listing_at(&table.full, listing_cursor(&table.full))->key, "old");
    table_free(&table);
}

Test(listing, a_row_that_comes_and_goes_during_a_pause_leaves_nothing)
{
    struct table table = {0};
    put(&table, "brief", "", 1);
    table_remove(&table, "brief");
    cr_expect(!table_has_changes(&table));
    table_free(&table);
}
