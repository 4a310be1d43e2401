/* Subscribing to groups and printing their changes (TS 24.481 6.3.13). */
#include <errno.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "base/clock.h"
#include "changes.h"
#include "commands.h"
#include "output.h"
#include "subscriber.h"
#include "target.h"

struct watch {
    struct subscriber subscriber;
    struct changes changes;
    unsigned wanted; /* notifications; 0 for no limit */
    unsigned seen;
    unsigned timeout; /* seconds; 0 for none */
    struct tmr deadline;
    bool timed_out;
    int signals; /* a signalfd, or -1 */
};

static void on_notify(void *context, struct span body, bool is_first)
{
    struct watch *watch = context;
    if (is_first)
        changes_forget(&watch->changes);
    size_t lines = changes_print(&watch->changes, body);
    if (is_first && !lines)
        complain("subscribed; there is nothing to see yet");
    if (is_first || lines)
        watch->seen++;
    if ((watch->wanted && watch->seen >= watch->wanted) || ferror(stdout))
        subscriber_leave(&watch->subscriber);
}

static void on_deadline(void *context)
{
    struct watch *watch = context;
    watch->timed_out = !watch->seen || watch->seen < watch->wanted;
    if (!watch->seen)
        complain("no notification came from %s within %u s: is the server running?",
                 watch->subscriber.link.server_text, watch->timeout);
    else if (watch->timed_out)
        complain("only %u of %u notifications came within %u s", watch->seen, watch->wanted,
                 watch->timeout);
    subscriber_leave(&watch->subscriber);
}

static void on_signal(int flags, void *context)
{
    struct watch *watch = context;
    struct signalfd_siginfo info;
    (void)flags;
    if (read(watch->signals, &info, sizeof(info)) > 0)
        subscriber_leave(&watch->subscriber);
}

/* libre's own handler misses a signal that comes just before it sleeps. */
static bool catch_signals(struct watch *watch)
{
    sigset_t endings;
    sigemptyset(&endings);
    sigaddset(&endings, SIGINT);
    sigaddset(&endings, SIGTERM);
    sigprocmask(SIG_BLOCK, &endings, NULL);
    signal(SIGPIPE, SIG_IGN); /* to unsubscribe even when the reader has gone */
    watch->signals = signalfd(-1, &endings, SFD_CLOEXEC | SFD_NONBLOCK);
    int code = watch->signals < 0 ? errno : fd_listen(watch->signals, FD_READ, on_signal, watch);
    return !code || COMPLAIN("cannot catch signals: %s", strerror(code));
}

static bool follow(struct watch *watch)
{
    bool done = subscriber_start(&watch->subscriber) && catch_signals(watch);
    if (done && watch->timeout)
        tmr_start(&watch->deadline, (uint64_t)watch->timeout * SECOND, on_deadline, watch);
    done = done && re_main(NULL) == 0 && !watch->subscriber.failed && !watch->timed_out;
    tmr_cancel(&watch->deadline);
    if (watch->signals >= 0) {
        fd_close(watch->signals);
        close(watch->signals);
    }
    subscriber_close(&watch->subscriber);
    return done;
}

/* A NULL `name` stands for the collection. */
static bool add_uri(struct names *uris, const struct caller *caller, const char *name)
{
    const char *node = caller->options->values[OPTION_NODE];
    if (node && !name)
        return COMPLAIN("--node needs a group to look in");
    struct target target;
    bool found =
        name ? target_find(&target, caller, name, node) : target_find_collection(&target, caller);
    if (found)
        names_add(uris, buffer_span(&target.uri));
    target_free(&target);
    return found;
}

static bool list_uris(struct names *uris, const struct caller *caller)
{
    const struct options *options = caller->options;
    for (size_t i = 0; i < options->operand_count; i++) {
        if (!add_uri(uris, caller, options->operands[i]))
            return false;
    }
    return uris->count || add_uri(uris, caller, NULL);
}

enum outcome command_watch(struct caller *caller)
{
    const struct options *options = caller->options;
    struct watch watch = {
        .subscriber = {.caller = caller, .on_notify = on_notify, .context = &watch},
        .changes = {.caller = caller},
        .signals = -1,
    };
    bool understood = options_number(options, OPTION_COUNT, 1, &watch.wanted) &&
                      options_number(options, OPTION_TIMEOUT, 1, &watch.timeout) &&
                      options_number(options, OPTION_EXPIRES, 1, &watch.subscriber.seconds) &&
                      sip_link_configure(&watch.subscriber.link, options) &&
                      list_uris(&watch.subscriber.uris, caller);
    enum outcome outcome = understood ? outcome_of(follow(&watch)) : OUTCOME_USAGE;
    names_free(&watch.subscriber.uris);
    changes_forget(&watch.changes);
    return outcome;
}
