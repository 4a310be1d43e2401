#include "link.h"

#include <errno.h>

/* A write may wait for partners, in four rounds of up to five minutes. An exit shows at once. */
enum {
    WRITE_PATIENCE = 20 * MINUTE
};

struct connection {
    struct link link;
    struct control_client *client;
};

static int errno_of(enum status status)
{
    switch (status) {
    case STATUS_OK:
    case STATUS_CREATED:
        return 0;
    case STATUS_FORBIDDEN:
        return EACCES;
    case STATUS_NOT_FOUND:
        return ENOENT;
    case STATUS_PRECONDITION_FAILED:
        return ESTALE;
    case STATUS_TOO_LARGE:
        return EFBIG;
    case STATUS_UNAVAILABLE:
        return EBUSY;
    default:
        return status < STATUS_INTERNAL_ERROR ? EINVAL : EIO;
    }
}

static json_t *request_for(const struct caller *caller, const struct question *question)
{
    json_t *request =
        json_pack("{s:s, s:I, s:s, s:s*, s:s*, s:s*}", "op", question->op, "as",
                  (json_int_t)caller->uid, "path", question->path, "to", question->to, "if-match",
                  question->if_match, "if-none-match", question->if_none_match);
    if (question->is_dry_run)
        json_object_set_new(request, "dry-run", json_true());
    return request;
}

static bool is_quick(const struct question *question)
{
    return question->is_dry_run ||
           (!question->text && !question->to && strcmp(question->op, "delete") != 0);
}

static void hang_up(struct connection *connection)
{
    control_close(connection->client);
    connection->client = NULL;
}

static bool is_alive(struct control_client *client)
{
    struct control_message stray = {0};
    bool alive = control_receive(client, 0, &stray) != CONTROL_LOST;
    control_message_free(&stray);
    return alive;
}

static int exchange(const struct caller *caller, struct connection *connection,
                    const struct question *question, struct answer *answer)
{
    if (!connection->client)
        connection->client = control_connect(caller->view->socket, &answer->error);
    if (!connection->client)
        return ECONNREFUSED;
    enum control_result result =
        control_call(connection->client, request_for(caller, question), question->text,
                     is_quick(question) ? CONTROL_PATIENCE : WRITE_PATIENCE, &answer->message);
    if (result == CONTROL_MESSAGE) {
        const char *why = answer_text(answer, "error");
        answer->status = (enum status)answer_number(answer, "status");
        error_set_at(&answer->error, (unsigned)answer_number(answer, "line"), "%s", why ? why : "");
        return errno_of(answer->status);
    }
    hang_up(connection);
    FAIL(&answer->error,
         "gmsd did not answer, and may or may not have acted: read the file when it is back");
    return result == CONTROL_LOST ? ECONNRESET : ETIMEDOUT;
}

/*
 * A connection that has been idle may be to a gmsd that has gone since. A read can simply be asked
 * again; a write must not be, so its connection is tested first.
 */
static int exchange_on_live(const struct caller *caller, struct connection *connection,
                            const struct question *question, struct answer *answer)
{
    if (connection->client && is_quick(question)) {
        int error = exchange(caller, connection, question, answer);
        if (error != ECONNRESET)
            return error;
    } else if (connection->client && !is_alive(connection->client)) {
        hang_up(connection);
    }
    return exchange(caller, connection, question, answer);
}

int link_ask(const struct caller *caller, const struct question *question, struct answer *answer)
{
    struct view *view = caller->view;
    struct connection *connection = CHAIN_POP(&view->idle_links, struct connection, link);
    if (!connection)
        connection = must_alloc(sizeof(*connection));
    answer_free(answer);
    pthread_mutex_unlock(&view->mutex);
    int error = exchange_on_live(caller, connection, question, answer);
    pthread_mutex_lock(&view->mutex);
    if (connection->client)
        view->document_limit =
            (size_t)control_number(control_greeting(connection->client), "document-size");
    chain_prepend(&view->idle_links, &connection->link);
    return error;
}

void answer_free(struct answer *answer)
{
    control_message_free(&answer->message);
    answer->status = STATUS_NONE;
}

void links_close(struct view *view)
{
    CHAIN_EACH(struct connection, connection, &view->idle_links, link) {
        control_close(connection->client);
        free(connection);
    }
}
