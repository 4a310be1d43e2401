/* The libwebsockets context that the XCAP listener and the control socket share. */
#pragma once

#include "loop.h"

struct lws_context *websockets_new(struct loop *loop, struct error *error);

/* Closes every listener and connection. */
void websockets_free(struct lws_context *context, struct loop *loop);
