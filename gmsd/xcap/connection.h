/* One HTTP connection: requests are read, served and answered one at a time, in order. */
#pragma once

#include "daemon.h"

enum {
    CONNECTION_WRITE_SIZE = 256 * KIB
};

struct lws;

/* What the connections of one listener share. */
struct connections {
    struct daemon *daemon;
    size_t count;
    size_t upload_bytes; /* of large bodies that are still arriving */
    struct buffer scratch;
};

struct connection *connection_open(struct connections *all, struct lws *socket);
void connection_on_input(struct connection *connection, struct span input);

/* Returns false if the socket is to be closed. */
bool connection_on_writable(struct connection *connection);
void connection_on_close(struct connection *connection);
