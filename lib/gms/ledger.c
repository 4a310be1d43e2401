#include "gms/ledger.h"

enum {
    REMOVALS_MAX = 8192
};

struct removal {
    struct ledger_row row;
    struct link in_removals;
};

static struct ledger_row *row_after(const struct ledger_row *row)
{
    return LINK_OWNER(row->link.next, struct ledger_row, link);
}

static void take_out(struct ledger *ledger, struct ledger_row *row)
{
    CHAIN_EACH(struct ledger_reader, reader, &ledger->readers, link) {
        if (reader->next == row)
            reader->next = row_after(row);
    }
    chain_remove(&row->link);
}

void ledger_touch(struct ledger *ledger, struct ledger_row *row)
{
    take_out(ledger, row);
    row->changed = ++ledger->changes;
    chain_append(&ledger->rows, &row->link);
    CHAIN_EACH(struct ledger_reader, reader, &ledger->readers, link) {
        if (reader->next)
            continue;
        reader->next = row;
        reader->on_news(reader->context);
    }
}

static void forget_oldest_removal(struct ledger *ledger)
{
    struct removal *removal = CHAIN_POP(&ledger->removals, struct removal, in_removals);
    uint64_t when = removal->row.changed;
    CHAIN_EACH(struct ledger_reader, reader, &ledger->readers, link)
        reader->is_lost |= reader->next && reader->next->changed <= when && reader->since < when;
    take_out(ledger, &removal->row);
    free(removal->row.gone_key);
    free(removal);
}

void ledger_remove(struct ledger *ledger, struct ledger_row *row, const char *key)
{
    if (!row->link.chain)
        return;
    take_out(ledger, row);
    if (!ledger->readers.count)
        return;
    if (ledger->removals.count == REMOVALS_MAX)
        forget_oldest_removal(ledger);
    struct removal *removal = must_alloc(sizeof(*removal));
    removal->row.gone_key = copy_text(key);
    chain_append(&ledger->removals, &removal->in_removals);
    ledger_touch(ledger, &removal->row);
}

void ledger_start(struct ledger *ledger, struct ledger_reader *reader)
{
    chain_append(&ledger->readers, &reader->link);
    reader->next = CHAIN_FIRST(&ledger->rows, struct ledger_row, link);
    reader->since = ledger->changes;
    reader->is_lost = false;
}

void ledger_leave(struct ledger *ledger, struct ledger_reader *reader)
{
    chain_remove(&reader->link);
    while (!ledger->readers.count && ledger->removals.count)
        forget_oldest_removal(ledger);
}

const struct ledger_row *ledger_read(struct ledger_reader *reader)
{
    while (reader->next) {
        const struct ledger_row *row = reader->next;
        reader->next = row_after(row);
        if (!row->gone_key || row->changed > reader->since)
            return row;
    }
    return NULL;
}
