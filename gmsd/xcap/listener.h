/*
 * The XCAP door. libwebsockets listens and does TLS and I/O, in its raw role; its HTTP role cannot
 * carry XCAP (docs/architecture.md says why).
 */
#pragma once

#include "daemon.h"

struct xcap_listener *xcap_listener_new(struct daemon *daemon, struct error *error);

/* Takes the certificates of the daemon's present configuration. */
void xcap_listener_reconfigure(struct xcap_listener *listener);

/* After the libwebsockets context has been freed. */
void xcap_listener_free(struct xcap_listener *listener);
