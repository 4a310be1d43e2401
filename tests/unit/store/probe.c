#include "store/probe.h"

#include <inttypes.h>

static void note_outcome(void *context, const struct store_outcome *outcome)
{
    static unsigned answer_count;
    struct probe *probe = context;
    const struct store_record *record = &outcome->record;
    REQUIRE(!probe->answered_as, "a second answer came");
    probe->answered_as = ++answer_count;
    probe->result = outcome->result;
    probe->value = record->value ? text_of(record->value->bytes) : NULL;
    probe->revision = record->revision;
    probe->modified = record->modified;
    for (size_t i = 0; i < PROBE_WRITES_MAX; i++)
        blob_release(probe->writes[i].value);
}

void probe_commit(struct probe *probe, struct store *store, const struct probe_write *writes,
                  size_t count)
{
    *probe = (struct probe){0};
    for (size_t i = 0; i < count; i++) {
        struct blob *value = writes[i].value ? blob_copy(span_of(writes[i].value)) : NULL;
        probe->writes[i] = (struct store_write){writes[i].key, value, writes[i].expected};
    }
    store_commit(store, probe->writes, count, note_outcome, probe);
}

void probe_put(struct probe *probe, struct store *store, const char *key, const char *value,
               int64_t expected)
{
    probe_commit(probe, store, &(struct probe_write){key, value, expected}, 1);
}

void probe_read(struct probe *probe, struct store *store, const char *key)
{
    *probe = (struct probe){0};
    store_read(store, key, note_outcome, probe);
}

int64_t put_now(struct store *store, const char *key, const char *value, int64_t expected)
{
    struct probe probe;
    probe_put(&probe, store, key, value, expected);
    store_drain(store);
    REQUIRE(probe.answered_as && probe.result != STORE_FAILED, "writing %s", key);
    return probe.result == STORE_DONE ? probe.revision : 0;
}

struct probe read_now(struct store *store, const char *key)
{
    struct probe probe;
    probe_read(&probe, store, key);
    store_drain(store);
    REQUIRE(probe.answered_as && probe.result == STORE_DONE, "reading %s", key);
    return probe;
}

static bool list_record(void *out, const struct store_record *record, struct error *error)
{
    (void)error;
    buffer_printf(out, "%s=%s ", record->key, text_of(record->value->bytes));
    return true;
}

static bool list_change(void *out, const struct store_record *record, struct error *error)
{
    (void)error;
    buffer_printf(out, "%s@%" PRId64 " ", record->key, record->revision);
    return true;
}

const char *scan_now(struct store *store, const char *prefix)
{
    struct buffer out = {0};
    bool done = store_scan(store, prefix, list_record, &out, &(struct error){0});
    const char *records = text_from(&out);
    return done ? records : NULL;
}

const char *changes_now(struct store *store, int64_t after)
{
    struct buffer out = {0};
    bool done = store_changes(store, after, list_change, &out, &(struct error){0});
    const char *changes = text_from(&out);
    return done ? changes : NULL;
}
