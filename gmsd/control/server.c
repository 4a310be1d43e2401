#include "control/server.h"

#include <errno.h>
#include <jansson.h>
#include <libwebsockets.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include "base/clock.h"
#include "base/file.h"
#include "gms/access.h"

enum {
    SOCKET_MODE = 0666, /* anyone may connect: their uid decides what they get */
    FOLDER_MODE = 0755,
    CONNECTIONS_MAX = 128,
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

static void identify(const struct daemon *daemon, struct lws *socket, struct principal *who)
{
    struct ucred peer = {.uid = (uid_t)-1};
    getsockopt(lws_get_socket_fd(socket), SOL_SOCKET, SO_PEERCRED, &peer,
               &(socklen_t){sizeof(peer)});
    *who = (struct principal){.door = DOOR_CONTROL};
    snprintf(who->origin, sizeof(who->origin), "uid %u", peer.uid);
    CHAIN_EACH(struct account, account, &daemon->config->accounts, link) {
        if (account->uid == peer.uid)
            who->identity = copy_text(account->identity);
    }
    who->owns_daemon = !who->identity && (peer.uid == 0 || peer.uid == geteuid());
    if (who->owns_daemon)
        who->identity = format_text("uid:%u", peer.uid);
}

static json_t *status_for(struct daemon *daemon, const struct principal *who)
{
    struct verdict verdict = access_decide(daemon->gms, who, ACTION_WATCH, NULL);
    if (verdict.extent == EXTENT_NONE)
        return json_pack("{s:i, s:s}", "status", STATUS_FORBIDDEN, "error", verdict.why);
    struct gms_counts counts = gms_count(daemon->gms);
    return json_pack("{s:i, s:s, s:s, s:I, s:I}", "status", STATUS_OK, "version", GMS_VERSION,
                     "psi", gms_site(daemon->gms)->psi, "documents", (json_int_t)counts.documents,
                     "subscriptions", (json_int_t)counts.subscriptions);
}

/* The server speaks first: its greeting tells the caller how it stands. */
static bool greet(struct lws *socket)
{
    struct daemon *daemon = server_of(socket)->daemon;
    struct principal who;
    identify(daemon, socket, &who);
    json_t *greeting = status_for(daemon, &who);
    char *text = json_dumps(greeting, JSON_COMPACT);
    char *frame = format_text("%*s%s", (int)LWS_PRE, "", text ? text : "");
    bool sent = lws_write(socket, (unsigned char *)frame + LWS_PRE, strlen(frame) - LWS_PRE,
                          LWS_WRITE_TEXT) >= 0;
    free(frame);
    free(text);
    json_decref(greeting);
    principal_clear(&who);
    return sent;
}

/* It gets half of what a network listener does, so that the three never use up the descriptors. */
static bool is_full(const struct control_server *server)
{
    return server->connection_count >= CONNECTIONS_MAX ||
           server->connection_count > server->daemon->loop->connection_limit / 2;
}

/* Returns 0 to go on, and anything else to close. */
static int on_event(struct lws *socket, enum lws_callback_reasons reason, void *user, void *data,
                    size_t size)
{
    switch (reason) {
    case LWS_CALLBACK_FILTER_NETWORK_CONNECTION:
        return is_full(server_of(socket));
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
        return greet(socket) ? 0 : -1;
    default:
        return lws_callback_http_dummy(socket, reason, user, data, size);
    }
}

static const struct lws_protocols protocols[] = {{.name = "gms-control", .callback = on_event},
                                                 {0}};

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
