#include "sip/transport.h"

#include <netinet/tcp.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/buffer.h"
#include "base/clock.h"
#include "base/map.h"

enum {
    DATAGRAM_MAX = 64 * KIB, /* libre would silently cut at 8 KiB */
    SOCKET_BUFFER_SIZE = 4 * MIB,
    LISTEN_BACKLOG = 4096,
    READ_SIZE = 32 * KIB,
    SEND_QUEUE_MAX = 8 * MIB,
    PARTIAL_INPUT_MAX = 64 * MIB, /* of all connections */
    SMALL_INPUT = 8 * KIB,        /* is always taken */
    PROGRESS_TIMEOUT = 10 * SECOND,
    UNUSED_TIMEOUT = 2 * MINUTE,
    IDLE_TIMEOUT = 2 * HOUR, /* a subscriber's connection is silent between refreshes */
};

struct transport {
    struct loop *loop;
    struct address listen;
    struct udp_sock *udp;
    struct tcp_sock *tcp;
    struct chain connections;
    struct map by_peer;
    size_t partial_input;
    message_handler *handler;
    void *context;
};

struct stream {
    struct link link;
    struct transport *transport;
    struct address peer;
    struct tcp_conn *tcp;
    bool is_open;
    bool is_lost;   /* nothing more can be read from it */
    bool is_useful; /* we have sent it a request, so it may carry a subscription */
    struct buffer input;
    struct timer timeout;
    struct chain users;
};

static struct sa to_libre(const struct address *address)
{
    char ip[ADDRESS_TEXT_SIZE];
    struct sa converted;
    sa_set_str(&converted, address_format_ip(address, ip), address->port);
    return converted;
}

static struct stream *stream_to(const struct transport *transport, const struct address *peer)
{
    char name[ADDRESS_TEXT_SIZE];
    return map_get(&transport->by_peer, address_format(peer, name));
}

static void unlist(struct stream *stream)
{
    char name[ADDRESS_TEXT_SIZE];
    if (stream_to(stream->transport, &stream->peer) == stream)
        map_remove(&stream->transport->by_peer, address_format(&stream->peer, name));
}

static void close_stream(void *context)
{
    struct stream *stream = context;
    unlist(stream);
    chain_remove(&stream->link);
    timer_stop(&stream->timeout);
    mem_deref(stream->tcp);
    for (struct connection_user *user;
         (user = CHAIN_POP(&stream->users, struct connection_user, link));)
        user->on_close(user);
    stream->transport->partial_input -= stream->input.size;
    buffer_free(&stream->input);
    free(stream);
}

static void close_in(struct stream *stream, int64_t delay)
{
    timer_start(&stream->transport->loop->timers, &stream->timeout, delay, close_stream, stream);
}

/* Its peer may still be sending: closing at once would reset it, and lose our last answer. */
static void lose(struct stream *stream, int64_t delay)
{
    stream->is_lost = true;
    unlist(stream);
    shutdown(tcp_conn_fd(stream->tcp), SHUT_WR);
    close_in(stream, delay);
}

static void expect_more(struct stream *stream)
{
    if (!stream->is_lost)
        close_in(stream, stream->input.size  ? PROGRESS_TIMEOUT
                         : stream->is_useful ? IDLE_TIMEOUT
                                             : UNUSED_TIMEOUT);
}

static struct mbuf view_for_libre(struct span bytes)
{
    return (struct mbuf){.buf = (uint8_t *)bytes.data, .size = bytes.size, .end = bytes.size};
}

static bool write_to(struct stream *stream, struct span bytes)
{
    struct mbuf view = view_for_libre(bytes);
    if (tcp_send(stream->tcp, &view) == 0)
        return true;
    lose(stream, 0); /* half a message may be on the stream */
    return false;
}

static void deliver(struct transport *transport, struct message *message)
{
    message_parse(message);
    transport->handler(transport->context, message);
    message_free(message);
}

/* Returns how much of `input` was used. */
static size_t read_messages(struct stream *stream, struct span input)
{
    struct span rest = input;
    bool pinged = false;
    while (rest.size && !stream->is_lost) {
        if (span_take(&rest, "\r\n\r\n")) { /* RFC 5626 3.5.1: a ping */
            pinged = true;
            continue;
        }
        if (span_take(&rest, "\r") || span_take(&rest, "\n"))
            continue;
        struct message message = {.flow = {true, stream->peer}};
        size_t size = message_frame(&message, rest);
        if (!size)
            break;
        deliver(stream->transport, &message);
        if (size == SIZE_MAX)
            lose(stream, PROGRESS_TIMEOUT);
        rest = span_tail(rest, size);
    }
    /* One pong does for all, and none is queued: libre keeps hundreds of bytes for each write. */
    if (pinged && !stream->is_lost && !tcp_conn_txqsz(stream->tcp))
        write_to(stream, span_of("\r\n"));
    return stream->is_lost ? input.size : input.size - rest.size;
}

static void on_stream_input(struct mbuf *chunk, void *context)
{
    struct stream *stream = context;
    struct transport *transport = stream->transport;
    loop_tick(transport->loop);
    transport->partial_input -= stream->input.size;
    buffer_add(&stream->input, (struct span){(char *)mbuf_buf(chunk), mbuf_get_left(chunk)});
    buffer_drop_front(&stream->input, read_messages(stream, buffer_span(&stream->input)));
    if (!stream->input.size)
        buffer_free(&stream->input);
    transport->partial_input += stream->input.size;
    if (stream->input.size > SMALL_INPUT && transport->partial_input > PARTIAL_INPUT_MAX)
        lose(stream, 0);
    expect_more(stream);
}

static void mark_open(struct stream *stream)
{
    int fd = tcp_conn_fd(stream->tcp);
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){true}, sizeof(int));
    setsockopt(fd, SOL_SOCKET, SO_KEEPALIVE, &(int){true}, sizeof(int));
    tcp_conn_rxsz_set(stream->tcp, READ_SIZE);
    tcp_conn_txqsz_set(stream->tcp, SEND_QUEUE_MAX);
    stream->is_open = true;
    expect_more(stream);
}

static void on_stream_open(void *context)
{
    struct stream *stream = context;
    loop_tick(stream->transport->loop);
    if (stream->is_open)
        return;
    mark_open(stream);
    CHAIN_EACH(struct connection_user, user, &stream->users, link)
        user->on_open(user);
}

static void on_stream_close(int cause, void *context)
{
    (void)cause;
    struct stream *stream = context;
    loop_tick(stream->transport->loop);
    close_stream(stream);
}

static struct stream *stream_new(struct transport *transport, const struct address *peer)
{
    if (transport->connections.count >= transport->loop->connection_limit)
        return NULL;
    char name[ADDRESS_TEXT_SIZE];
    struct stream *stream = must_alloc(sizeof(*stream));
    stream->transport = transport;
    stream->peer = *peer;
    chain_append(&transport->connections, &stream->link);
    map_put(&transport->by_peer, address_format(peer, name), stream);
    close_in(stream, PROGRESS_TIMEOUT);
    return stream;
}

static void on_connection(const struct sa *from, void *context)
{
    struct transport *transport = context;
    struct address peer;
    loop_tick(transport->loop);
    address_from_socket(&peer, &from->u.sa);
    struct stream *stream = stream_new(transport, &peer);
    if (stream && tcp_accept(&stream->tcp, transport->tcp, on_stream_open, on_stream_input,
                             on_stream_close, stream) == 0) {
        mark_open(stream);
        return;
    }
    tcp_reject(transport->tcp);
    if (stream)
        close_stream(stream);
}

static struct stream *connect_to(struct transport *transport, const struct address *peer)
{
    struct stream *stream = stream_new(transport, peer);
    struct sa remote = to_libre(peer);
    /* From the address that we listen on, which is the one that peers trust. */
    struct sa local = to_libre(&(struct address){transport_local(transport, peer).ip, 0});
    if (!stream || tcp_connect_bind(&stream->tcp, &remote, on_stream_open, on_stream_input,
                                    on_stream_close, &local, stream) == 0)
        return stream;
    close_stream(stream);
    return NULL;
}

bool transport_attach(struct transport *transport, const struct address *peer,
                      struct connection_user *user)
{
    struct stream *stream = stream_to(transport, peer);
    stream = stream ? stream : connect_to(transport, peer);
    if (stream)
        chain_append(&stream->users, &user->link);
    return stream != NULL;
}

bool transport_is_connected(const struct transport *transport, const struct address *peer)
{
    const struct stream *stream = stream_to(transport, peer);
    return stream && stream->is_open;
}

bool transport_send(struct transport *transport, const struct flow *flow, struct span bytes)
{
    if (!flow->is_tcp) {
        struct sa peer = to_libre(&flow->peer);
        if (!address_is_ipv4(&transport->listen)) /* that socket reaches IPv4 by mapped addresses */
            sa_set_in6(&peer, flow->peer.ip.s6_addr, flow->peer.port);
        struct mbuf view = view_for_libre(bytes);
        return udp_send(transport->udp, &peer, &view) == 0;
    }
    struct stream *stream = stream_to(transport, &flow->peer);
    if (!stream || !stream->is_open)
        return false;
    if (!stream->is_useful && !span_starts(bytes, "SIP/")) {
        stream->is_useful = true;
        expect_more(stream);
    }
    return write_to(stream, bytes);
}

static void on_datagram(const struct sa *from, struct mbuf *datagram, void *context)
{
    struct transport *transport = context;
    struct span input = {(char *)mbuf_buf(datagram), mbuf_get_left(datagram)};
    struct message message = {0};
    loop_tick(transport->loop);
    address_from_socket(&message.flow.peer, &from->u.sa);
    while (span_take(&input, "\r\n"))
        continue;
    if (!input.size)
        return; /* a keep-alive */
    message_frame(&message, input);
    deliver(transport, &message);
}

/* Connecting a UDP socket sends nothing, and shows which address the route would use. */
struct address transport_local(const struct transport *transport, const struct address *peer)
{
    struct address local = transport->listen;
    if (!address_is_wildcard(&local))
        return local;
    struct sa remote = to_libre(peer);
    struct sockaddr_storage chosen = {0};
    int probe = socket(sa_af(&remote), SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (connect(probe, &remote.u.sa, remote.len) == 0 &&
        getsockname(probe, (struct sockaddr *)&chosen, &(socklen_t){sizeof(chosen)}) == 0)
        address_from_socket(&local, (struct sockaddr *)&chosen);
    close(probe);
    local.port = transport->listen.port;
    return local;
}

static int open_sockets(struct transport *transport)
{
    struct sa local = to_libre(&transport->listen);
    int cause = udp_listen(&transport->udp, &local, on_datagram, transport);
    if (!cause)
        cause = tcp_sock_alloc(&transport->tcp, &local, on_connection, transport);
    if (!cause)
        cause = tcp_sock_bind(transport->tcp, &local);
    if (cause)
        return cause;
    udp_rxsz_set(transport->udp, DATAGRAM_MAX);
    udp_sockbuf_set(transport->udp, SOCKET_BUFFER_SIZE);
    return tcp_sock_listen(transport->tcp, LISTEN_BACKLOG);
}

struct transport *transport_new(struct loop *loop, const struct address *listen,
                                message_handler *handler, void *context, struct error *error)
{
    struct transport *transport = must_alloc(sizeof(*transport));
    *transport =
        (struct transport){.loop = loop, .listen = *listen, .handler = handler, .context = context};
    int cause = open_sockets(transport);
    if (!cause)
        return transport;
    char address[ADDRESS_TEXT_SIZE];
    FAIL(error, "cannot listen for SIP on %s (%s): free that address, or change [sip] listen",
         address_format(listen, address), strerror(cause));
    transport_free(transport);
    return NULL;
}

void transport_free(struct transport *transport)
{
    if (!transport)
        return;
    for (struct stream *next; (next = CHAIN_POP(&transport->connections, struct stream, link));)
        close_stream(next);
    map_clear(&transport->by_peer, NULL);
    mem_deref(transport->udp);
    mem_deref(transport->tcp);
    free(transport);
}
