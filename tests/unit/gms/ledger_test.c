/* Whatever its pace, a reader ends up with the table as it is, or is told to start again. */
#include "gms/ledger.h"

#include "base/buffer.h"
#include "support/dice.h"

enum {
    ROW_COUNT = 50,
    STEP_COUNT = 60000,
    ROUNDS = 4,
    DECIMAL = 10,
};

struct cell {
    struct ledger_row row;
    unsigned value; /* 0 while it is not in the table */
};

struct mirror {
    struct ledger_reader reader;
    unsigned values[ROW_COUNT];
    unsigned pace; /* it reads at one step in this many */
    unsigned restarts;
    bool is_awake;
};

static struct ledger ledger;
static struct cell cells[ROW_COUNT];

static void wake(void *context)
{
    struct mirror *mirror = context;
    mirror->is_awake = true;
}

static void start(struct mirror *mirror)
{
    mirror->reader.on_news = wake;
    mirror->reader.context = mirror;
    mirror->is_awake = true;
    memset(mirror->values, 0, sizeof(mirror->values));
    ledger_start(&ledger, &mirror->reader);
}

static void read_one(struct mirror *mirror)
{
    if (mirror->reader.is_lost) {
        mirror->restarts++;
        start(mirror);
    }
    const struct ledger_row *row = ledger_read(&mirror->reader);
    const struct cell *cell = (const struct cell *)row;
    if (!row)
        mirror->is_awake = false;
    else if (row->gone_key)
        mirror->values[strtoul(row->gone_key, NULL, DECIMAL)] = 0;
    else
        mirror->values[cell - cells] = cell->value;
}

static void change(size_t index, unsigned value)
{
    char *key = format_text("%zu", index);
    cells[index].value = value;
    if (value)
        ledger_touch(&ledger, &cells[index].row);
    else
        ledger_remove(&ledger, &cells[index].row, key);
    free(key);
}

static void catch_up_and_leave(struct mirror *mirror)
{
    while (mirror->is_awake)
        read_one(mirror);
    for (size_t i = 0; i < ROW_COUNT; i++)
        cr_assert_eq(mirror->values[i], cells[i].value, "row %zu at pace %u", i, mirror->pace);
    ledger_leave(&ledger, &mirror->reader);
}

static void run(struct dice *dice)
{
    struct mirror mirrors[] = {{.pace = 1}, {.pace = 2}, {.pace = ROW_COUNT}};
    for (size_t i = 0; i < COUNT_OF(mirrors); i++)
        start(&mirrors[i]);
    for (unsigned step = 1; step <= STEP_COUNT; step++) {
        size_t index = dice_below(dice, ROW_COUNT);
        change(index, dice_one_in(dice, 2) ? step : 0);
        for (size_t i = 0; i < COUNT_OF(mirrors); i++) {
            if (mirrors[i].is_awake && step % mirrors[i].pace == 0)
                read_one(&mirrors[i]);
        }
    }
    for (size_t i = 0; i < COUNT_OF(mirrors); i++)
        catch_up_and_leave(&mirrors[i]);
    cr_expect_eq(mirrors[0].restarts, 0, "a reader that keeps up never starts again");
    cr_expect_gt(mirrors[2].restarts, 0, "the slowest falls behind the bound");
    cr_expect_eq(ledger.removals.count, 0, "nothing is kept for nobody");
}

Test(ledger, readers_of_any_pace_end_with_the_table)
{
    for (struct dice dice = dice_for(ROUNDS); dice_next_round(&dice);)
        run(&dice);
}
