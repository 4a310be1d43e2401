/* Retrieving a group (TS 24.481 6.3.3.2). */
#include "commands.h"
#include "group/gmop.h"
#include "output.h"
#include "refusal.h"
#include "target.h"

static const char without_members[] = XML_DECLARATION
    "<document xmlns=\"" GMOP_NS "\"><request><get-excluding-memberlist/></request></document>\n";

static bool get(const struct caller *caller, const struct target *target)
{
    const char *const *values = caller->options->values;
    struct request request = {.method = "GET", .uri = buffer_text(&target->uri)};
    if (values[OPTION_NO_MEMBERS]) {
        request.method = "POST";
        request.content_type = GMOP_TYPE;
        request.body = span_of(without_members);
    }
    struct answer answer = {0};
    bool done = http_obtain(caller, &request, target->name, &answer);
    if (done && values[OPTION_NODE])
        buffer_add_char(&answer.body, '\n');
    if (done)
        show_xml(buffer_span(&answer.body));
    if (done && values[OPTION_ETAG])
        say_aside("%s", answer.etag);
    answer_clear(&answer);
    return done;
}

enum outcome command_get(struct caller *caller)
{
    const struct options *options = caller->options;
    const char *node = options->values[OPTION_NODE];
    if (node && options->values[OPTION_NO_MEMBERS]) {
        complain("--no-members reads a whole group: leave out either it or --node");
        return OUTCOME_USAGE;
    }
    struct target target;
    bool named = target_find(&target, caller, options->operands[0], node);
    enum outcome outcome = named ? outcome_of(get(caller, &target)) : OUTCOME_USAGE;
    target_free(&target);
    return outcome;
}
