#include "xcap/listener.h"

#include <errno.h>
#include <libwebsockets.h>

#include "base/log.h"
#include "tls.h"
#include "xcap/connection.h"

#define PROTOCOL_NAME "xcap"

struct xcap_listener {
    struct connections connections;
    SSL_CTX *tls; /* libwebsockets' own; NULL without TLS */
    char interface[ADDRESS_TEXT_SIZE];
};

static bool install_certificates(struct xcap_listener *listener)
{
    const struct http_settings *http = &listener->connections.daemon->config->http;
    return !listener->tls || !http->tls ||
           tls_install(listener->tls, http->tls, http->client_ca, http->client_cert_required);
}

static struct xcap_listener *listener_of(struct lws *socket)
{
    return lws_get_vhost_user(lws_get_vhost(socket));
}

static bool is_full(const struct xcap_listener *listener)
{
    return listener->connections.count >= listener->connections.daemon->loop->connection_limit;
}

/* Returns 0 to go on, and anything else to close. */
static int on_event(struct lws *socket, enum lws_callback_reasons reason, void *user, void *data,
                    size_t size)
{
    struct connection **slot = user;
    switch (reason) {
    case LWS_CALLBACK_OPENSSL_LOAD_EXTRA_SERVER_VERIFY_CERTS:
        listener_of(socket)->tls = user;
        return install_certificates(listener_of(socket)) ? 0 : -1;
    case LWS_CALLBACK_FILTER_NETWORK_CONNECTION:
        return is_full(listener_of(socket));
    case LWS_CALLBACK_RAW_ADOPT:
        *slot = connection_open(&listener_of(socket)->connections, socket);
        return 0;
    case LWS_CALLBACK_RAW_RX:
        connection_on_input(*slot, (struct span){data, size});
        return 0;
    case LWS_CALLBACK_RAW_WRITEABLE:
        return connection_on_writable(*slot) ? 0 : -1;
    case LWS_CALLBACK_RAW_CLOSE:
    case LWS_CALLBACK_RAW_SKT_DROP_PROTOCOL:
        if (slot && *slot) {
            connection_on_close(*slot);
            *slot = NULL;
        }
        return 0;
    default:
        return 0;
    }
}

static const struct lws_protocols protocols[] = {
    {
        .name = PROTOCOL_NAME,
        .callback = on_event,
        .per_session_data_size = sizeof(struct connection *),
        .tx_packet_size = CONNECTION_WRITE_SIZE,
    },
    {0},
};

struct xcap_listener *xcap_listener_new(struct daemon *daemon, struct error *error)
{
    const struct http_settings *http = &daemon->config->http;
    struct xcap_listener *listener = must_alloc(sizeof(*listener));
    listener->connections.daemon = daemon;
    address_format_ip(&http->listen, listener->interface);
    struct lws_context_creation_info info = {
        .vhost_name = PROTOCOL_NAME,
        .iface = address_is_wildcard(&http->listen) ? NULL : listener->interface,
        .port = http->listen.port,
        .protocols = protocols,
        .listen_accept_role = "raw-skt",
        .listen_accept_protocol = PROTOCOL_NAME,
        .alpn = "http/1.1", /* clients that were offered h2 would hang */
        .user = listener,
        .options = LWS_SERVER_OPTION_ADOPT_APPLY_LISTEN_ACCEPT_CONFIG |
                   LWS_SERVER_OPTION_FAIL_UPON_UNABLE_TO_BIND,
    };
    if (address_is_ipv4(&http->listen))
        info.options |= LWS_SERVER_OPTION_DISABLE_IPV6;
    if (http->tls)
        info.options |=
            LWS_SERVER_OPTION_DO_SSL_GLOBAL_INIT | LWS_SERVER_OPTION_CREATE_VHOST_SSL_CTX;
    errno = 0;
    if (lws_create_vhost(daemon->websockets, &info))
        return listener;
    char address[ADDRESS_TEXT_SIZE];
    FAIL(error, "cannot listen for XCAP on %s (%s): free that address, or change [http] listen",
         address_format(&http->listen, address),
         errno ? strerror(errno) : "it is not this machine's");
    free(listener);
    return NULL;
}

void xcap_listener_reconfigure(struct xcap_listener *listener)
{
    if (!install_certificates(listener))
        log_error("cannot use the new certificate for XCAP: the old one stays");
}

void xcap_listener_free(struct xcap_listener *listener)
{
    if (listener)
        buffer_free(&listener->connections.scratch);
    free(listener);
}
