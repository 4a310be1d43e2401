#include "audit.h"

#include "base/buffer.h"
#include "base/log.h"

enum {
    SUBJECT_MAX = 768
}; /* leaves room for the reason in a log line */

void audit_write(void *context, const struct gms_event *event)
{
    (void)context;
    const struct principal *who = event->who;
    struct buffer line = {0};
    if (who->door == DOOR_NONE)
        buffer_add_text(&line, "gmsd itself");
    else
        buffer_printf(&line, "%s via %s from %s", who->identity ? who->identity : "nobody",
                      door_name(who->door), who->origin);
    if (who->partner && !span_is(span_of(who->identity), who->partner))
        buffer_printf(&line, " (vouched for by %s)", who->partner);
    buffer_printf(&line, ": %s %.*s%s:", event->action,
                  SPAN_ARGS(span_head(event->subject, SUBJECT_MAX)),
                  event->subject.size > SUBJECT_MAX ? "..." : "");
    if (event->status)
        buffer_printf(&line, " %d", event->status);
    log_audit("%s %s", buffer_text(&line),
              event->why[0] ? event->why : status_reason(event->status));
    buffer_free(&line);
}
