/* A connection to gmsd's control socket. One thread at a time may use it. */
#pragma once

#include "base/clock.h"
#include "base/error.h"
#include "control/channel.h"

#define CONTROL_SYSTEM_SOCKET "/run/gmsd/control.sock"

/* For what gmsd can answer at once. */
enum {
    CONTROL_PATIENCE = 3 * SECOND
};

struct control_client;

/* $GMS_SOCKET; else that of this account's own gmsd, if it is there; else the system's. Free it. */
char *control_default_socket(void);

/* Connects and reads the greeting. Returns NULL with an error that names the cause and the fix. */
struct control_client *control_connect(const char *path, struct error *error);

/* Did control_connect fail because gmsd said no? Then trying again is of no use. */
bool control_was_refused(const struct error *error);

void control_close(struct control_client *client);

const json_t *control_greeting(const struct control_client *client);

/* Takes `request`, gives it an ID, and returns that. */
int64_t control_send(struct control_client *client, json_t *request, struct blob *attachment);

enum control_result {
    CONTROL_MESSAGE,
    CONTROL_NOTHING, /* came in time */
    CONTROL_LOST,
};

/* Waits up to `timeout` for the next reply or event. */
enum control_result control_receive(struct control_client *client, int64_t timeout,
                                    struct control_message *message);

/* Sends a request and waits for its reply, passing over any other message. */
enum control_result control_call(struct control_client *client, json_t *request,
                                 struct blob *attachment, int64_t timeout,
                                 struct control_message *reply);

/* For a poll() of one's own, once control_receive has given CONTROL_NOTHING. */
int control_fd(const struct control_client *client);
