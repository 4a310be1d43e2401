#include "control/client.h"

#include <errno.h>
#include <libwebsockets.h>
#include <poll.h>
#include <pthread.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "base/places.h"
#include "base/status.h"

#define REFUSAL "gmsd refuses this account"

enum {
    MESSAGE_SIZE_MAX = 256 * MIB,
    DESCRIPTORS_MAX = 8, /* keeps libwebsockets' tables small */
};

struct arrival {
    struct link link;
    struct control_message message;
};

struct control_client {
    struct lws_context *context;
    struct lws *socket; /* NULL once it is lost */
    bool is_open;
    struct channel channel;
    struct chain arrivals;
    json_t *greeting;
    int64_t last_id;
};

/* libwebsockets keeps some state for the whole process, which it does not lock. */
static pthread_mutex_t context_mutex = PTHREAD_MUTEX_INITIALIZER;

char *control_default_socket(void)
{
    const char *chosen = getenv("GMS_SOCKET");
    if (chosen && chosen[0])
        return copy_text(chosen);
    char *state = place_of_state();
    char *own = state ? format_text("%s/control.sock", state) : NULL;
    free(state);
    if (own && access(own, F_OK) == 0)
        return own;
    free(own);
    return copy_text(CONTROL_SYSTEM_SOCKET);
}

static bool take_input(struct control_client *client, struct lws *socket, struct span input)
{
    struct control_message message;
    enum channel_event event = channel_receive(&client->channel, socket, input, &message);
    if (event == CHANNEL_MESSAGE) {
        struct arrival *arrival = must_alloc(sizeof(*arrival));
        arrival->message = message;
        chain_append(&client->arrivals, &arrival->link);
    }
    return event != CHANNEL_BROKEN;
}

/* Returns 0 to go on, and anything else to close. */
static int on_event(struct lws *socket, enum lws_callback_reasons reason, void *user, void *data,
                    size_t size)
{
    struct control_client *client = user;
    switch (reason) {
    case LWS_CALLBACK_CLIENT_ESTABLISHED:
        client->is_open = true;
        return 0;
    case LWS_CALLBACK_CLIENT_RECEIVE:
        return take_input(client, socket, (struct span){data, size}) ? 0 : -1;
    case LWS_CALLBACK_CLIENT_WRITEABLE:
        return channel_flush(&client->channel, socket) ? 0 : -1;
    case LWS_CALLBACK_CLIENT_CONNECTION_ERROR:
    case LWS_CALLBACK_CLIENT_CLOSED:
        client->socket = NULL;
        return 0;
    default:
        return 0;
    }
}

static const struct lws_protocols protocols[] = {
    {.name = CONTROL_PROTOCOL, .callback = on_event, .rx_buffer_size = CONTROL_FRAME_SIZE},
    {0},
};

int control_fd(const struct control_client *client)
{
    return client->socket ? lws_get_socket_fd(client->socket) : -1;
}

/* libwebsockets cannot be told how long to wait, so the waiting is done here. */
static void wait_for_socket(struct control_client *client, int64_t timeout)
{
    bool has_output = client->channel.output.count || lws_partial_buffered(client->socket);
    struct pollfd wanted = {control_fd(client), (short)(POLLIN | (has_output ? POLLOUT : 0)), 0};
    if (!client->is_open) /* it has steps of its own to take in the handshake */
        timeout = timeout ? 1 : 0;
    if (lws_service_adjust_timeout(client->context, 1, 0))
        poll(&wanted, 1, (int)timeout);
}

enum control_result control_receive(struct control_client *client, int64_t timeout,
                                    struct control_message *message)
{
    int64_t deadline = clock_monotonic() + timeout;
    while (!client->arrivals.count && client->socket && timeout >= 0) {
        wait_for_socket(client, timeout);
        lws_service(client->context, -1);
        timeout = timeout ? deadline - clock_monotonic() : -1;
    }
    struct arrival *arrival = CHAIN_POP(&client->arrivals, struct arrival, link);
    if (!arrival)
        return client->socket ? CONTROL_NOTHING : CONTROL_LOST;
    *message = arrival->message;
    free(arrival);
    return CONTROL_MESSAGE;
}

int64_t control_send(struct control_client *client, json_t *request, struct blob *attachment)
{
    json_object_set_new(request, "id", json_integer(++client->last_id));
    channel_queue(&client->channel, request, attachment);
    if (client->socket)
        channel_flush(&client->channel, client->socket); /* a failure shows as a closed socket */
    return client->last_id;
}

enum control_result control_call(struct control_client *client, json_t *request,
                                 struct blob *attachment, int64_t timeout,
                                 struct control_message *reply)
{
    int64_t id = control_send(client, request, attachment);
    int64_t deadline = clock_monotonic() + timeout;
    enum control_result result = control_receive(client, timeout, reply);
    while (result == CONTROL_MESSAGE && control_number(reply->head, "id") != id) {
        control_message_free(reply);
        result = control_receive(client, deadline - clock_monotonic(), reply);
    }
    return result;
}

/* libwebsockets does not say why it could not connect. */
static bool probe(const char *path, struct error *error)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (strlen(path) >= sizeof(address.sun_path))
        return FAIL(error, "the path %s is too long for a socket", path);
    memcpy(address.sun_path, path, strlen(path));
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    int cause = connect(fd, (struct sockaddr *)&address, sizeof(address)) == 0 ? 0 : errno;
    close(fd);
    if (cause == ENOENT)
        return FAIL(
            error, "there is no socket at %s: start gmsd, or name its [admin] socket with --socket",
            path);
    if (cause == EACCES)
        return FAIL(error,
                    "permission denied for %s: gmsd's [admin] socket must lie in a folder that "
                    "this account may enter",
                    path);
    return !cause || FAIL(error, "no gmsd listens at %s (%s): start it", path, strerror(cause));
}

static void start_handshake(struct control_client *client, const char *path)
{
    struct lws_context_creation_info context = {
        .port = CONTEXT_PORT_NO_LISTEN,
        .protocols = protocols,
        .http_proxy_address = "", /* not the environment's */
        .fd_limit_per_thread = DESCRIPTORS_MAX,
        .pt_serv_buf_size = CONTROL_FRAME_SIZE,
        .uid = -1,
        .gid = -1,
    };
    pthread_mutex_lock(&context_mutex);
    lws_set_log_level(0, NULL);
    client->context = lws_create_context(&context);
    pthread_mutex_unlock(&context_mutex);
    char *address = format_text("+%s", path);
    struct lws_client_connect_info connection = {
        .context = client->context,
        .address = address,
        .path = "/",
        .host = "gmsd",
        .protocol = CONTROL_PROTOCOL,
        .userdata = client,
        .pwsi = &client->socket,
    };
    if (client->context)
        lws_client_connect_via_info(&connection);
    free(address);
}

struct control_client *control_connect(const char *path, struct error *error)
{
    if (!probe(path, error))
        return NULL;
    struct control_client *client = must_alloc(sizeof(*client));
    struct control_message greeting = {0};
    client->channel.head_limit = client->channel.attachment_limit = MESSAGE_SIZE_MAX;
    start_handshake(client, path);
    if (!client->context)
        FAIL(error, "libwebsockets cannot start: it needs /dev/urandom, and free file descriptors");
    else if (control_receive(client, CONTROL_PATIENCE, &greeting) != CONTROL_MESSAGE)
        FAIL(error, "gmsd does not answer at %s: is it stopped, or too busy?", path);
    else if (control_number(greeting.head, "status") != STATUS_OK)
        FAIL(error, REFUSAL ": %s", control_text(greeting.head, "error"));
    else
        client->greeting = json_incref(greeting.head);
    control_message_free(&greeting);
    if (client->greeting)
        return client;
    control_close(client);
    return NULL;
}

const json_t *control_greeting(const struct control_client *client)
{
    return client->greeting;
}

bool control_was_refused(const struct error *error)
{
    return span_starts(span_of(error->text), REFUSAL);
}

void control_close(struct control_client *client)
{
    if (!client)
        return;
    pthread_mutex_lock(&context_mutex);
    if (client->context)
        lws_context_destroy(client->context);
    pthread_mutex_unlock(&context_mutex);
    CHAIN_EACH(struct arrival, arrival, &client->arrivals, link) {
        control_message_free(&arrival->message);
        free(arrival);
    }
    channel_free(&client->channel);
    json_decref(client->greeting);
    free(client);
}
