/* Requests to any store, with their outcomes as plain values. */
#pragma once

#include "store/store.h"
#include "support/check.h"

enum {
    PROBE_WRITES_MAX = 4
};

struct probe_write {
    const char *key;
    const char *value; /* NULL deletes */
    int64_t expected;
};

/* One request. It must not move until it is answered. */
struct probe {
    unsigned answered_as; /* from 1, across all probes; 0 until then */
    enum store_result result;
    const char *value;
    int64_t revision;
    int64_t modified;
    struct store_write writes[PROBE_WRITES_MAX];
};

void probe_commit(struct probe *probe, struct store *store, const struct probe_write *writes,
                  size_t count);
void probe_put(struct probe *probe, struct store *store, const char *key, const char *value,
               int64_t expected);
void probe_read(struct probe *probe, struct store *store, const char *key);

/* These wait for their answer. The first gives the new revision, or 0 after a conflict. */
int64_t put_now(struct store *store, const char *key, const char *value, int64_t expected);
struct probe read_now(struct store *store, const char *key);

/* "key=value " for each record, and "key@revision " for each change; NULL after a failure. */
const char *scan_now(struct store *store, const char *prefix);
const char *changes_now(struct store *store, int64_t after);
