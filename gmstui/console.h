/* The state of the screen, which keys change and frames show. */
#pragma once

#include "detail.h"
#include "prompt.h"
#include "site.h"

/* A request that changes something, from its first question to its reply. */
struct action {
    struct site *site;
    json_t *request; /* until it is confirmed */
    int64_t id;      /* of the reply awaited, or 0 */
    char *success;   /* what to say then */
    bool uses_marks;
};

struct console {
    struct site *sites;
    size_t site_count;
    struct site *site; /* the one in view */

    bool is_overview;
    enum screen_id focus; /* the table in view, or the overview's pane with the cursor */
    struct detail detail;
    bool is_help_open;
    int help_top;
    struct area body; /* as last drawn */
    struct prompt prompt;
    struct action action;

    char *notice; /* may be NULL */
    enum tone notice_tone;
    int64_t notice_time;

    int64_t paused_at; /* a wall time, or 0 */
    bool faults_only;
    bool is_stale; /* the terminal shows something older */
    bool is_over;
};

/* Runs until the operator quits. Fails if the terminal is unfit, or no GMS may be watched. */
bool console_run(const struct names *sockets, struct error *error);

/* Tells the operator something, above the key hints. */
PRINTF_LIKE(3, 4)
void console_notify(struct console *console, enum tone tone, const char *format, ...);

/* The wall time that ages count to. It stands still during a pause. */
int64_t console_now(const struct console *console);

struct listing *console_listing(const struct console *console);

/* The row that is open or under the cursor, or NULL. */
const struct row *console_row(const struct console *console);
