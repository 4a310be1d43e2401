#include "gms/feed.h"

#include "base/clock.h"
#include "gms/rows.h"
#include "gms/service.h"

enum {
    ROWS_PER_MESSAGE = 128, /* bounds how long one watcher has the loop */
    GATHERING_TIME = 10,    /* changes that come this close together share a message */
    PULSE_INTERVAL = SECOND,
};

struct stream {
    struct ledger *ledger; /* NULL if the table is not wanted */
    struct ledger_reader reader;
    bool owes_reset;
    bool is_whole; /* since the last reset */
};

struct feed {
    struct gms *gms;
    struct stream streams[TABLE_COUNT];
    enum table turn;
    bool owes_pulse;
    bool owes_synced;
    struct timer pulse;
    struct timer gathering;
    timer_handler *on_news;
    void *context;
};

static const struct {
    const char *name;
    size_t ledger_offset;
    json_t *(*describe)(const struct gms *gms, const struct ledger_row *row);
} tables[TABLE_COUNT] = {
    [TABLE_EVENTS] = {"events", offsetof(struct gms, event_rows), event_row},
    [TABLE_REGROUPS] = {"regroups", offsetof(struct gms, regroup_rows), regroup_row},
    [TABLE_GROUPS] = {"groups", offsetof(struct gms, catalog.group_rows), group_row},
    [TABLE_SUBSCRIPTIONS] = {"subscriptions", offsetof(struct gms, subscription_rows),
                             subscription_row},
};

const char *table_name(enum table table)
{
    return tables[table].name;
}

static void announce_soon(void *context)
{
    struct feed *feed = context;
    if (!timer_running(&feed->gathering))
        timer_start(feed->gms->host.timers, &feed->gathering, GATHERING_TIME, feed->on_news,
                    feed->context);
}

static void beat(void *context)
{
    struct feed *feed = context;
    feed->owes_pulse = true;
    feed->on_news(feed->context);
}

struct feed *feed_new(struct gms *gms, const bool wanted[TABLE_COUNT], timer_handler *on_news,
                      void *context)
{
    struct feed *feed = must_alloc(sizeof(*feed));
    *feed = (struct feed){
        .gms = gms,
        .owes_pulse = true,
        .owes_synced = true,
        .on_news = on_news,
        .context = context,
    };
    for (enum table table = 0; table < TABLE_COUNT; table++) {
        if (wanted[table])
            feed->streams[table] = (struct stream){
                .ledger = (struct ledger *)((char *)gms + tables[table].ledger_offset),
                .reader = {.on_news = announce_soon, .context = feed},
                .owes_reset = true,
            };
    }
    return feed;
}

void feed_free(struct feed *feed)
{
    if (!feed)
        return;
    for (enum table table = 0; table < TABLE_COUNT; table++) {
        if (feed->streams[table].ledger)
            ledger_leave(feed->streams[table].ledger, &feed->streams[table].reader);
    }
    timer_stop(&feed->pulse);
    timer_stop(&feed->gathering);
    free(feed);
}

static json_t *reset(struct feed *feed, enum table table)
{
    struct stream *stream = &feed->streams[table];
    ledger_start(stream->ledger, &stream->reader);
    stream->owes_reset = false;
    stream->is_whole = false;
    feed->owes_synced = true;
    return json_pack("{s:s, s:s}", "type", "reset", "table", tables[table].name);
}

/* Each revision of a group is a row of its own, which takes over the key of the last. */
static bool is_replaced(const struct feed *feed, enum table table, const char *key)
{
    return table == TABLE_GROUPS && catalog_find_group(&feed->gms->catalog, key);
}

static json_t *read_rows(struct feed *feed, enum table table)
{
    struct stream *stream = &feed->streams[table];
    json_t *rows = json_array();
    json_t *gone = json_array();
    for (int count = 0; count < ROWS_PER_MESSAGE; count++) {
        const struct ledger_row *row = ledger_read(&stream->reader);
        if (!row)
            break;
        if (!row->gone_key)
            json_array_append_new(rows, tables[table].describe(feed->gms, row));
        else if (!is_replaced(feed, table, row->gone_key))
            json_array_append_new(gone, row_text(row->gone_key));
    }
    return json_pack("{s:s, s:s, s:o, s:o}", "type", "rows", "table", tables[table].name, "rows",
                     rows, "gone", gone);
}

static json_t *next_of(struct feed *feed, enum table table)
{
    struct stream *stream = &feed->streams[table];
    if (stream->owes_reset || stream->reader.is_lost)
        return reset(feed, table);
    json_t *message = stream->reader.next ? read_rows(feed, table) : NULL;
    stream->is_whole |= !stream->reader.next;
    return message;
}

static bool is_whole(const struct feed *feed)
{
    for (enum table table = 0; table < TABLE_COUNT; table++) {
        if (!feed->streams[table].is_whole || feed->streams[table].reader.is_lost)
            return false;
    }
    return true;
}

static json_t *take_synced(struct feed *feed)
{
    if (!feed->owes_synced || !is_whole(feed))
        return NULL;
    feed->owes_synced = false;
    return json_pack("{s:s}", "type", "synced");
}

json_t *feed_next(struct feed *feed)
{
    if (feed->owes_pulse) {
        feed->owes_pulse = false;
        timer_start(feed->gms->host.timers, &feed->pulse, PULSE_INTERVAL, beat, feed);
        return pulse_message(feed->gms);
    }
    /* The tables take turns, so that a busy one hides no other. */
    json_t *message = take_synced(feed);
    for (int tried = 0; !message && tried < TABLE_COUNT; tried++) {
        message = next_of(feed, feed->turn);
        feed->turn = (feed->turn + 1) % TABLE_COUNT;
    }
    return message ? message : take_synced(feed);
}
