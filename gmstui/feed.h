/* A watch on one gmsd (docs/watching.md) that never blocks, and reconnects by itself. */
#pragma once

#include "base/workers.h"
#include "control/client.h"

enum feed_event {
    FEED_IDLE,    /* poll feed_fd, for a second at most */
    FEED_OPENED,  /* gmsd has accepted the watch */
    FEED_MESSAGE, /* the caller now owns the message */
    FEED_LOST,    /* or an attempt to connect has failed; `problem` says why */
    FEED_REFUSED, /* for good; `problem` says why */
};

enum feed_state {
    FEED_WAITING,
    FEED_DIALLING,
    FEED_ASKING,
    FEED_WATCHING,
    FEED_BARRED,
};

struct feed {
    char *path; /* its own: an abandoned attempt may still read it */
    json_t *request;
    enum feed_state state;
    struct error problem;
    int64_t heard; /* when gmsd last spoke */
    int64_t retry_due;
    struct control_client *client;

    /* From the latest connection; NULL and false before the first. */
    char *psi;
    char *identity;
    bool may_regroup;
    bool may_end;

    /* Connecting waits for gmsd, so a thread does it. */
    struct workers *dialler;
    struct job dial;
    struct control_client *dialled;
    struct error dial_error;
    bool has_dialled;
};

/* Takes `tables`, an array of names, or NULL for all. Returns NULL on failure. */
struct feed *feed_new(const char *path, json_t *tables, struct error *error);

/* For the end of the process: it does not wait for a connection that is being made. */
void feed_abandon(struct feed *feed);

enum feed_event feed_next(struct feed *feed, json_t **message);
int feed_fd(const struct feed *feed);

/* Takes `request`. Returns the ID that its reply will have, or 0 if there is no connection. */
int64_t feed_send(struct feed *feed, json_t *request);

/* Is the member `name` of a message or a row this text? */
bool member_is(const json_t *object, const char *name, const char *text);
