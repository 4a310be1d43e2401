/* Deleting a group (TS 24.481 6.3.5.2). */
#include "commands.h"
#include "output.h"
#include "refusal.h"
#include "target.h"

static bool delete_target(const struct caller *caller, const struct target *target)
{
    const char *node = caller->options->values[OPTION_NODE];
    struct request request = {
        .method = "DELETE",
        .uri = buffer_text(&target->uri),
        .if_match = caller->options->values[OPTION_IF_MATCH],
    };
    struct answer answer = {0};
    bool done = http_obtain(caller, &request, target->name, &answer);
    if (done && node)
        say("deleted %s of %s, etag %s", node, target->name, answer.etag);
    else if (done)
        say("deleted %s", target->name);
    answer_clear(&answer);
    return done;
}

enum outcome command_delete(struct caller *caller)
{
    const struct options *options = caller->options;
    struct target target;
    bool named = target_find(&target, caller, options->operands[0], options->values[OPTION_NODE]);
    enum outcome outcome = named ? outcome_of(delete_target(caller, &target)) : OUTCOME_USAGE;
    target_free(&target);
    return outcome;
}
