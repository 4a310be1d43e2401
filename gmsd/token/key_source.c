#include "token/key_source.h"

#include "base/clock.h"
#include "base/log.h"

enum {
    DEMAND_INTERVAL = 5 * SECOND,
    REFRESH_INTERVAL = 15 * MINUTE, /* so that a key which was withdrawn stops counting */
    RETRY_DELAY_MAX = MINUTE,
    FETCH_TIMEOUT = 3 * SECOND,
};

struct fetch {
    struct job job;
    struct key_source *source; /* NULL once its result is no longer wanted */
    char *origin;
    struct keyset *keys;
    struct error error;
};

static void start_fetch(void *context);

static void take_keys(struct key_source *source, struct keyset *keys)
{
    keyset_release(source->keys);
    source->keys = keyset_hold(keys);
}

static void finish_fetch(struct job *job)
{
    struct fetch *fetch = CONTAINER_OF(job, struct fetch, job);
    struct key_source *source = fetch->source;
    if (source) {
        source->fetch = NULL;
        if (fetch->keys)
            take_keys(source, fetch->keys);
        else
            log_warning("cannot get the token keys, so %s: %s",
                        source->keys ? "the old ones stay" : "no token is accepted yet",
                        fetch->error.text);
        source->retry_delay =
            fetch->keys ? 0 : backoff_next(source->retry_delay, DEMAND_INTERVAL, RETRY_DELAY_MAX);
        timer_start(&source->loop->timers, &source->timer,
                    fetch->keys ? REFRESH_INTERVAL : source->retry_delay, start_fetch, source);
        source->on_fetched(source->context, fetch->keys != NULL);
    }
    keyset_release(fetch->keys);
    free(fetch->origin);
    free(fetch);
}

static void read_file(struct job *job)
{
    struct fetch *fetch = CONTAINER_OF(job, struct fetch, job);
    fetch->keys = keyset_load(fetch->origin, &fetch->error);
}

static void on_response(void *context, const struct http_result *result)
{
    struct fetch *fetch = context;
    if (result->status == STATUS_OK)
        fetch->keys = keyset_parse(result->body, &fetch->error);
    else if (result->status)
        FAIL(&fetch->error, "it answered %d", result->status);
    else
        FAIL(&fetch->error, "%s", result->problem);
    if (!fetch->keys)
        error_wrap(&fetch->error, "%s", fetch->origin);
    finish_fetch(&fetch->job);
}

static void start_fetch(void *context)
{
    struct key_source *source = context;
    if (source->fetch)
        return;
    struct fetch *fetch = must_alloc(sizeof(*fetch));
    *fetch = (struct fetch){
        .job = {.work = read_file, .done = finish_fetch},
        .source = source,
        .origin = copy_text(source->origin),
    };
    source->fetch = fetch;
    struct http_call call = {
        .method = "GET",
        .url = fetch->origin,
        .timeout = FETCH_TIMEOUT,
        .size_limit = KEYSET_SIZE_MAX,
        .ca = source->settings->ca,
    };
    if (source->settings->jwks_is_url)
        http_client_send(source->client, &call, on_response, fetch);
    else
        workers_submit(source->loop->workers, &fetch->job);
}

static void abandon_fetch(struct key_source *source)
{
    if (source->fetch)
        source->fetch->source = NULL;
    source->fetch = NULL;
    timer_stop(&source->timer);
}

void key_source_configure(struct key_source *source, const struct token_settings *settings)
{
    abandon_fetch(source);
    /* Keys from the same URL serve on until it has answered again. */
    if (settings->keys || !span_is(span_of(source->origin), settings->jwks))
        take_keys(source, settings->keys);
    source->settings = settings;
    replace_text(&source->origin, settings->jwks);
    if (settings->jwks_is_url)
        start_fetch(source);
    else if (settings->jwks)
        timer_start(&source->loop->timers, &source->timer, REFRESH_INTERVAL, start_fetch, source);
}

bool key_source_demand(struct key_source *source)
{
    int64_t now = source->loop->timers.now;
    if (source->origin && !source->fetch && now >= source->next_demand) {
        source->next_demand = now + DEMAND_INTERVAL;
        start_fetch(source);
    }
    return source->fetch != NULL;
}

void key_source_close(struct key_source *source)
{
    abandon_fetch(source);
    take_keys(source, NULL);
    replace_text(&source->origin, NULL);
}
