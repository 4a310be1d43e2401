/* --follow: events as JSON lines. Each connection replays the past, which must not be repeated. */
#include <poll.h>
#include <unistd.h>

#include "base/map.h"
#include "feed.h"
#include "script.h"

struct follower {
    struct feed *feed;
    int64_t started;
    int64_t last_time; /* of the last event printed */
    uint64_t last_key;
    struct map regroups; /* from a key to what was last seen under it */
    bool is_replay;
    bool has_opened;
    bool is_lost;
    bool is_over;
    int status;
};

/* Takes `members`. */
static void print_line(struct follower *follower, const char *type, json_t *members)
{
    json_t *object = json_pack("{s:s}", "type", type);
    json_object_update_new(object, members);
    struct buffer line = {0};
    script_add_json(&line, object);
    if (!follower->is_over && !script_print(&line)) {
        follower->is_over = true;
        follower->status = EXIT_FAILURE;
    }
    buffer_free(&line);
    json_decref(object);
}

static void take_event(struct follower *follower, json_t *row)
{
    int64_t time = control_number(row, "time");
    uint64_t key = 0;
    span_to_number(span_of(control_text(row, "key")), &key);
    bool is_later =
        time > follower->last_time || (time == follower->last_time && key > follower->last_key);
    if (follower->is_replay && !is_later)
        return;
    follower->last_time = time;
    follower->last_key = key;
    print_line(follower, "event", json_incref(row));
}

static void take_regroup(struct follower *follower, json_t *row)
{
    const char *key = control_text(row, "key");
    const char *state = control_text(row, "state");
    if (!key || !state)
        return;
    /* A restart uses the keys again, so the start tells regroups apart. */
    char *seen = format_text("%lld %s", (long long)control_number(row, "started"), state);
    char *before = map_put(&follower->regroups, key, seen);
    bool is_old = follower->is_replay && control_number(row, "changed") < follower->started;
    json_object_del(row, "steps");
    if (!is_old && !span_is(span_of(before), seen))
        print_line(follower, "regroup", json_incref(row));
    free(before);
}

static void take_message(struct follower *follower, const json_t *message)
{
    if (member_is(message, "type", "reset"))
        follower->is_replay = true;
    if (member_is(message, "type", "synced"))
        follower->is_replay = false;
    bool is_of_events = member_is(message, "table", "events");
    size_t i;
    json_t *item;
    json_array_foreach(json_object_get(message, "rows"), i, item) {
        if (is_of_events)
            take_event(follower, item);
        else
            take_regroup(follower, item);
    }
    if (is_of_events)
        return;
    json_array_foreach(json_object_get(message, "gone"), i, item)
        free(map_remove(&follower->regroups, json_string_value(item)));
}

static void note_connection(struct follower *follower, bool is_lost)
{
    if (is_lost == follower->is_lost)
        return;
    follower->is_lost = is_lost;
    json_t *why = is_lost ? control_string(follower->feed->problem.text) : NULL;
    print_line(follower, is_lost ? "disconnected" : "reconnected",
               json_pack("{s:I, s:o*}", "time", (json_int_t)clock_wall(), "why", why));
}

/* Standard output is polled so that `| head -1` ends without waiting for another event. */
static void wait_for_news(struct follower *follower)
{
    struct pollfd wanted[] = {{STDOUT_FILENO, 0, 0}, {feed_fd(follower->feed), POLLIN, 0}};
    poll(wanted, COUNT_OF(wanted), SECOND);
    follower->is_over = wanted[0].revents != 0;
}

static void take_turn(struct follower *follower)
{
    json_t *message = NULL;
    enum feed_event event = feed_next(follower->feed, &message);
    if (event == FEED_IDLE) {
        wait_for_news(follower);
    } else if (event == FEED_MESSAGE) {
        take_message(follower, message);
    } else if (event == FEED_REFUSED || (event == FEED_LOST && !follower->has_opened)) {
        follower->status = script_fail(follower->feed->problem.text);
        follower->is_over = true;
    } else {
        follower->has_opened = true;
        note_connection(follower, event == FEED_LOST);
    }
    json_decref(message);
}

int script_follow(const char *socket)
{
    struct error error = {0};
    int64_t now = clock_wall();
    struct follower follower = {.started = now, .last_time = now};
    follower.feed = feed_new(socket, json_pack("[s, s]", "events", "regroups"), &error);
    if (!follower.feed)
        return script_fail(error.text);
    while (!follower.is_over)
        take_turn(&follower);
    map_clear(&follower.regroups, free);
    feed_abandon(follower.feed);
    return follower.status;
}
