#include "control/server.h"

#include <errno.h>
#include <libwebsockets.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include "base/file.h"
#include "control/session.h"

enum {
    SOCKET_MODE = 0666, /* anyone may connect: their uid decides what they get */
    FOLDER_MODE = 0755,
    CONNECTIONS_MAX = 128,
    RESERVED_ONE_IN = 4,
    HANDSHAKE_SECONDS = 10,
};

struct control_server {
    struct daemon *daemon;
    char *path;
    size_t connection_count;
};

static struct control_server *server_of(struct lws *socket)
{
    return lws_get_vhost_user(lws_get_vhost(socket));
}

/*
 * It gets half of what a network listener does, so that the three never use up the descriptors.
 * No other account can take the places that root's shared mount needs.
 */
static bool is_full(const struct control_server *server, uid_t caller)
{
    size_t share = server->daemon->loop->connection_limit / 2 + 1;
    size_t limit = share < CONNECTIONS_MAX ? share : CONNECTIONS_MAX;
    size_t reserved = control_owns_daemon(caller) ? 0 : limit / RESERVED_ONE_IN;
    return server->connection_count + reserved >= limit;
}

/* Returns 0 to go on, and anything else to close. */
static int on_event(struct lws *socket, enum lws_callback_reasons reason, void *user, void *data,
                    size_t size)
{
    struct control_session **slot = user;
    switch (reason) {
    case LWS_CALLBACK_FILTER_NETWORK_CONNECTION:
        return is_full(server_of(socket), control_peer_uid((int)(intptr_t)data));
    case LWS_CALLBACK_SERVER_NEW_CLIENT_INSTANTIATED:
        lws_set_opaque_user_data(socket, server_of(socket));
        server_of(socket)->connection_count++;
        lws_set_timeout(socket, PENDING_TIMEOUT_ESTABLISH_WITH_SERVER, HANDSHAKE_SECONDS);
        return 0;
    case LWS_CALLBACK_WSI_DESTROY: {
        struct control_server *server = lws_get_opaque_user_data(socket);
        if (server)
            server->connection_count--;
        return 0;
    }
    case LWS_CALLBACK_ESTABLISHED:
        *slot = control_session_open(server_of(socket)->daemon, socket);
        return 0;
    case LWS_CALLBACK_RECEIVE:
        return control_session_receive(*slot, (struct span){data, size}) ? 0 : -1;
    case LWS_CALLBACK_SERVER_WRITEABLE:
        control_feed(*slot);
        return control_session_flush(*slot) ? 0 : -1;
    case LWS_CALLBACK_CLOSED:
        if (slot && *slot)
            control_session_close(*slot);
        return 0;
    default:
        return lws_callback_http_dummy(socket, reason, user, data, size);
    }
}

static const struct lws_protocols protocols[] = {
    {
        .name = CONTROL_PROTOCOL,
        .callback = on_event,
        .per_session_data_size = sizeof(struct control_session *),
        .rx_buffer_size = CONTROL_FRAME_SIZE,
    },
    {0},
};

/* libwebsockets removes whatever is at the path, which must be no more than a dead socket. */
static bool check_path(const char *path, struct error *error)
{
    struct stat status;
    if (lstat(path, &status) != 0) {
        char *folder = path_folder(path);
        bool is_new = access(folder, F_OK) != 0;
        bool made = folder_create(folder, error);
        if (made && is_new)
            chmod(folder, FOLDER_MODE);
        free(folder);
        return made;
    }
    if (!S_ISSOCK(status.st_mode))
        return FAIL(error, "%s is there and is no socket: remove it, or change [admin] socket",
                    path);
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof(address.sun_path), "%s", path);
    int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    bool in_use =
        connect(probe, (struct sockaddr *)&address, sizeof(address)) == 0 || errno == EAGAIN;
    close(probe);
    return !in_use ||
           FAIL(error, "another gmsd listens at %s: stop it, or change [admin] socket", path);
}

struct control_server *control_server_new(struct daemon *daemon, struct error *error)
{
    if (!check_path(daemon->config->socket, error))
        return NULL;
    struct control_server *server = must_alloc(sizeof(*server));
    server->daemon = daemon;
    server->path = copy_text(daemon->config->socket);
    struct lws_context_creation_info info = {
        .vhost_name = "control",
        .iface = server->path,
        .protocols = protocols,
        .user = server,
        .options = LWS_SERVER_OPTION_UNIX_SOCK | LWS_SERVER_OPTION_FAIL_UPON_UNABLE_TO_BIND,
    };
    if (lws_create_vhost(daemon->websockets, &info) && chmod(server->path, SOCKET_MODE) == 0)
        return server;
    FAIL(error, "cannot listen at %s (%s): change [admin] socket", server->path, strerror(errno));
    free(server->path);
    free(server);
    return NULL;
}

void control_server_free(struct control_server *server)
{
    if (!server)
        return;
    unlink(server->path);
    free(server->path);
    free(server);
}
