#include "token/tokens.h"

#include "base/map.h"
#include "token/key_source.h"

enum {
    TOKEN_SIZE_MAX = 16 * KIB,
    CACHE_SIZE_MAX = 64 * MIB, /* of the tokens' text */
    CHECKS_MAX = 4096,
};

struct tokens {
    struct key_source source;
    struct map cache; /* token -> struct jwt_verdict */
    size_t cache_size;
    uint64_t generation; /* of the keys and rules */
    size_t check_count;
    struct chain awaiting_keys;
};

struct check {
    struct job job;
    struct tokens *tokens;
    char *token;
    struct keyset *keys;
    char *issuer;
    char *audience;
    int64_t now;
    uint64_t generation;
    bool has_waited;
    struct jwt_verdict verdict;
    token_handler *handler;
    void *context;
};

static void free_verdict(void *value)
{
    struct jwt_verdict *verdict = value;
    free(verdict->identity);
    free(verdict);
}

static void forget(struct tokens *tokens, const char *token)
{
    tokens->cache_size -= strlen(token);
    free_verdict(map_remove(&tokens->cache, token));
}

static void remember(struct tokens *tokens, const char *token, const struct jwt_verdict *verdict)
{
    if (map_get(&tokens->cache, token))
        return;
    MAP_EACH(oldest, &tokens->cache) {
        if (tokens->cache_size <= CACHE_SIZE_MAX)
            break;
        forget(tokens, oldest->key);
    }
    struct jwt_verdict *kept = must_alloc(sizeof(*kept));
    *kept = *verdict;
    kept->identity = copy_text(verdict->identity);
    map_put(&tokens->cache, token, kept);
    tokens->cache_size += strlen(token);
}

static void start_generation(struct tokens *tokens)
{
    map_clear(&tokens->cache, free_verdict);
    tokens->cache_size = 0;
    tokens->generation++;
}

static void conclude(struct check *check)
{
    struct tokens *tokens = check->tokens;
    if (check->verdict.key_unknown && !tokens->source.keys) {
        check->verdict.status = STATUS_UNAVAILABLE;
        check->verdict.why = "the identity server's keys are not available: try again shortly";
    }
    if (check->verdict.status == STATUS_OK)
        remember(tokens, check->token, &check->verdict);
    tokens->check_count--;
    check->handler(check->context, &check->verdict);
    free(check->verdict.identity);
    keyset_release(check->keys);
    free(check->issuer);
    free(check->audience);
    free(check->token);
    free(check);
}

static void run_check(struct job *job)
{
    struct check *check = CONTAINER_OF(job, struct check, job);
    struct jwt_rules rules = {check->keys, check->issuer, check->audience, check->now};
    free(check->verdict.identity);
    check->verdict = jwt_check(span_of(check->token), &rules);
}

static void submit(struct check *check)
{
    struct key_source *source = &check->tokens->source;
    keyset_release(check->keys);
    check->keys = keyset_hold(source->keys);
    replace_text(&check->issuer, source->settings->issuer);
    replace_text(&check->audience, source->settings->audience);
    check->now = timers_wall(&source->loop->timers);
    check->generation = check->tokens->generation;
    workers_submit(source->loop->workers, &check->job);
}

static void on_checked(struct job *job)
{
    struct check *check = CONTAINER_OF(job, struct check, job);
    struct tokens *tokens = check->tokens;
    if (check->generation != tokens->generation) {
        submit(check);
    } else if (check->verdict.key_unknown && !check->has_waited &&
               key_source_demand(&tokens->source)) {
        check->has_waited = true;
        chain_append(&tokens->awaiting_keys, &job->link);
    } else {
        conclude(check);
    }
}

static void on_keys_fetched(void *context, bool changed)
{
    struct tokens *tokens = context;
    if (changed)
        start_generation(tokens);
    for (struct check *check;
         (check = CHAIN_POP(&tokens->awaiting_keys, struct check, job.link));) {
        if (changed)
            submit(check);
        else
            conclude(check);
    }
}

static const struct jwt_verdict *recall(struct tokens *tokens, struct span token)
{
    const struct jwt_verdict *known = map_find(&tokens->cache, token);
    if (!known || known->good_until > timers_wall(&tokens->source.loop->timers))
        return known;
    char *expired = span_copy(token);
    forget(tokens, expired);
    free(expired);
    return NULL;
}

void tokens_verify(struct tokens *tokens, struct span token, token_handler *handler, void *context)
{
    static const struct jwt_verdict too_long = {
        .status = STATUS_UNAUTHORIZED, .why = "the token is longer than the limit of 16 KiB"};
    static const struct jwt_verdict busy = {
        .status = STATUS_UNAVAILABLE,
        .why = "too many tokens wait to be checked: try again shortly"};
    const struct jwt_verdict *known =
        token.size > TOKEN_SIZE_MAX ? &too_long : recall(tokens, token);
    if (known || tokens->check_count >= CHECKS_MAX) {
        handler(context, known ? known : &busy);
        return;
    }
    struct check *check = must_alloc(sizeof(*check));
    *check = (struct check){
        .job = {.work = run_check, .done = on_checked},
        .tokens = tokens,
        .token = span_copy(token),
        .handler = handler,
        .context = context,
    };
    tokens->check_count++;
    submit(check);
}

void tokens_configure(struct tokens *tokens, const struct token_settings *settings)
{
    key_source_configure(&tokens->source, settings);
    on_keys_fetched(tokens, true);
}

struct tokens *tokens_new(struct loop *loop, struct http_client *client)
{
    struct tokens *tokens = must_alloc(sizeof(*tokens));
    tokens->source = (struct key_source){
        .loop = loop,
        .client = client,
        .on_fetched = on_keys_fetched,
        .context = tokens,
    };
    return tokens;
}

void tokens_free(struct tokens *tokens)
{
    if (!tokens)
        return;
    key_source_close(&tokens->source);
    on_keys_fetched(tokens, false);
    map_clear(&tokens->cache, free_verdict);
    free(tokens);
}
