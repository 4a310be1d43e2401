/* The control socket: JSON over WebSocket on a Unix socket, whose caller is known by uid. */
#pragma once

#include "daemon.h"

struct control_server *control_server_new(struct daemon *daemon, struct error *error);

/* After the libwebsockets context has been freed. */
void control_server_free(struct control_server *server);
