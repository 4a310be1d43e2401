/*
 * The rows of a table, in the order of their last change. A reader is only a place in that order,
 * so one that stalls costs no memory, and a row that changes meanwhile is read once.
 */
#pragma once

#include <stdint.h>

#include "base/chain.h"

/* Part of what it stands for. Start from {0}. */
struct ledger_row {
    struct link link;
    uint64_t changed;
    char *gone_key; /* set in the ledger's own record of a removal */
};

/* Start from {0}. */
struct ledger {
    struct chain rows;
    struct chain removals; /* the oldest first; kept only while there are readers */
    struct chain readers;
    uint64_t changes;
};

struct ledger_reader {
    /* Called when a reader that had read everything has more to read. Must not read at once. */
    void (*on_news)(void *context);
    void *context;

    struct link link;
    struct ledger_row *next;
    uint64_t since; /* earlier removals are of rows that it never saw */
    bool is_lost;   /* it has missed a removal, and must start again */
};

/* Adds a row, or notes that it has changed. */
void ledger_touch(struct ledger *ledger, struct ledger_row *row);

/* Does nothing to a row that is not in the ledger. */
void ledger_remove(struct ledger *ledger, struct ledger_row *row, const char *key);

/* Puts a reader, new or old, before the first row. */
void ledger_start(struct ledger *ledger, struct ledger_reader *reader);
void ledger_leave(struct ledger *ledger, struct ledger_reader *reader);

/* The next row or removal, valid until the ledger changes; NULL at the end. */
const struct ledger_row *ledger_read(struct ledger_reader *reader);
