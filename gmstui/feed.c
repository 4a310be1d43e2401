#include "feed.h"

#include "base/status.h"

enum {
    RETRY_DELAY = SECOND / 2,
    SILENCE_MAX = 8 * SECOND,
};

bool member_is(const json_t *object, const char *name, const char *text)
{
    return span_is(span_of(control_text(object, name)), text);
}

static void dial(struct job *job)
{
    struct feed *feed = CONTAINER_OF(job, struct feed, dial);
    feed->dialled = control_connect(feed->path, &feed->dial_error);
}

static void on_dialled(struct job *job)
{
    CONTAINER_OF(job, struct feed, dial)->has_dialled = true;
}

struct feed *feed_new(const char *path, json_t *tables, struct error *error)
{
    struct feed *feed = must_alloc(sizeof(*feed));
    feed->path = copy_text(path);
    feed->request = json_pack("{s:s, s:o*}", "op", "watch", "tables", tables);
    feed->dial = (struct job){.work = dial, .done = on_dialled};
    feed->dialler = workers_new(1, error);
    if (feed->dialler)
        return feed;
    json_decref(feed->request);
    free(feed->path);
    free(feed);
    return NULL;
}

void feed_abandon(struct feed *feed)
{
    if (!feed || feed->state == FEED_DIALLING)
        return;
    workers_free(feed->dialler);
    control_close(feed->client);
    json_decref(feed->request);
    free(feed->psi);
    free(feed->identity);
    free(feed->path);
    free(feed);
}

static enum feed_event hang_up(struct feed *feed, enum feed_event event)
{
    control_close(feed->client);
    feed->client = NULL;
    feed->state = event == FEED_REFUSED ? FEED_BARRED : FEED_WAITING;
    feed->retry_due = clock_monotonic() + RETRY_DELAY;
    return event;
}

static enum feed_event finish_dialling(struct feed *feed)
{
    workers_collect(feed->dialler);
    if (!feed->has_dialled)
        return FEED_IDLE;
    feed->client = feed->dialled;
    if (!feed->client) {
        feed->problem = feed->dial_error;
        bool is_refusal = control_was_refused(&feed->problem);
        return hang_up(feed, is_refusal && !feed->psi ? FEED_REFUSED : FEED_LOST);
    }
    const json_t *greeting = control_greeting(feed->client);
    replace_text(&feed->psi, control_text(greeting, "psi"));
    replace_text(&feed->identity, control_text(greeting, "identity"));
    control_send(feed->client, json_deep_copy(feed->request), NULL);
    feed->state = FEED_ASKING;
    feed->heard = clock_monotonic();
    return FEED_IDLE;
}

static enum feed_event take_refusal(struct feed *feed, const json_t *message)
{
    const char *why = control_text(message, "error");
    FAIL(&feed->problem, "gmsd refuses to be watched: %s", why ? why : "it gives no reason");
    bool may_pass = control_number(message, "status") >= STATUS_INTERNAL_ERROR;
    return hang_up(feed, may_pass ? FEED_LOST : FEED_REFUSED);
}

static enum feed_event take_message(struct feed *feed, json_t *head, json_t **message)
{
    feed->heard = clock_monotonic();
    if (feed->state == FEED_WATCHING && !member_is(head, "type", "refused")) {
        *message = json_incref(head);
        return FEED_MESSAGE;
    }
    if (control_number(head, "status") != STATUS_OK)
        return take_refusal(feed, head);
    feed->may_regroup = control_flag(head, "may-regroup");
    feed->may_end = control_flag(head, "may-end");
    feed->state = FEED_WATCHING;
    feed->problem = (struct error){0};
    return FEED_OPENED;
}

static enum feed_event receive(struct feed *feed, json_t **message)
{
    struct control_message arrived;
    enum control_result result = control_receive(feed->client, 0, &arrived);
    if (result == CONTROL_MESSAGE) {
        enum feed_event event = take_message(feed, arrived.head, message);
        control_message_free(&arrived);
        return event;
    }
    if (result == CONTROL_LOST)
        FAIL(&feed->problem, "gmsd closed the connection at %s", feed->path);
    else if (clock_monotonic() - feed->heard > SILENCE_MAX)
        FAIL(&feed->problem, "gmsd does not answer at %s: is it stopped, or too busy?", feed->path);
    else
        return FEED_IDLE;
    return hang_up(feed, FEED_LOST);
}

enum feed_event feed_next(struct feed *feed, json_t **message)
{
    if (feed->state == FEED_WAITING && clock_monotonic() >= feed->retry_due) {
        feed->state = FEED_DIALLING;
        feed->has_dialled = false;
        workers_submit(feed->dialler, &feed->dial);
    }
    if (feed->state == FEED_DIALLING)
        return finish_dialling(feed);
    return feed->client ? receive(feed, message) : FEED_IDLE;
}

int feed_fd(const struct feed *feed)
{
    return feed->client ? control_fd(feed->client) : workers_fd(feed->dialler);
}

int64_t feed_send(struct feed *feed, json_t *request)
{
    if (feed->state == FEED_WATCHING)
        return control_send(feed->client, request, NULL);
    json_decref(request);
    return 0;
}
