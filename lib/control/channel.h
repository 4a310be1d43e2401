/*
 * Messages of the control protocol on a WebSocket, for both ends: a JSON object in a text frame,
 * then a binary frame if it says "attached". docs/control.md has the protocol.
 */
#pragma once

#include <jansson.h>

#include "base/blob.h"
#include "base/chain.h"

#define CONTROL_PROTOCOL "gms-control"

enum {
    CONTROL_FRAME_SIZE = 64 * KIB
};

struct lws;

struct control_message {
    json_t *head;
    struct blob *attachment; /* may be NULL */
    bool is_too_large;       /* its attachment was dropped */
};

/* Start from {0}, and set the limits. */
struct channel {
    size_t head_limit;
    size_t attachment_limit;

    struct buffer input;
    struct control_message arriving; /* has its head while the attachment comes */
    struct chain output;
    size_t output_size;
};

enum channel_event {
    CHANNEL_MORE,
    CHANNEL_MESSAGE, /* the caller now owns the message */
    CHANNEL_BROKEN,
};

/* Takes what libwebsockets has received. */
enum channel_event channel_receive(struct channel *channel, struct lws *socket, struct span input,
                                   struct control_message *message);

/* Takes `head`, and holds `attachment`, which may be NULL. */
void channel_queue(struct channel *channel, json_t *head, struct blob *attachment);

/* Writes what the socket will take, and asks to be told when it takes more. False if it broke. */
bool channel_flush(struct channel *channel, struct lws *socket);

void channel_free(struct channel *channel);
void control_message_free(struct control_message *message);

/* Members of an object, or NULL, 0 and false where they are absent or of another type. */
const char *control_text(const json_t *object, const char *name);
int64_t control_number(const json_t *object, const char *name);
bool control_flag(const json_t *object, const char *name);

/* A JSON string of any text: what is not printable UTF-8 is escaped. NULL for NULL. */
json_t *control_string(const char *text);
