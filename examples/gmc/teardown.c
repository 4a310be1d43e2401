/*
 * Tearing down a temporary group (TS 24.481 6.3.15.2). The request is the DELETE that would also
 * delete any other group, so this makes sure first that the group is temporary.
 */
#include "base/xml_parse.h"
#include "commands.h"
#include "group/terms.h"
#include "output.h"
#include "refusal.h"
#include "target.h"

enum {
    ATTEMPTS_MAX = 5
};

struct teardown {
    const struct caller *caller;
    struct target group;
    struct answer document;
    struct answer answer; /* to the DELETE */
};

static bool is_temporary(struct span document)
{
    struct xml_tree tree;
    if (xml_parse(&tree, document, NULL, &(struct error){0}) != XML_OK)
        return false;
    const struct xml_node *service = xml_child(tree.nodes, GROUP_NS, "list-service");
    bool found = xml_child(service, MCPTT_NS, TEMPORARY_ELEMENT) != NULL;
    xml_tree_free(&tree);
    return found;
}

static bool send_delete(struct teardown *teardown, const char *etag)
{
    struct request request = {
        .method = "DELETE",
        .uri = buffer_text(&teardown->group.uri),
        .if_match = etag,
    };
    return http_ask(teardown->caller, &request, &teardown->answer);
}

/* If-Match keeps the DELETE from a group that has taken the place of the one that was read. */
static bool read_and_delete(struct teardown *teardown)
{
    const char *name = teardown->group.name;
    struct answer *document = &teardown->document;
    struct request request = {.method = "GET", .uri = buffer_text(&teardown->group.uri)};
    if (!http_ask(teardown->caller, &request, document))
        return false;
    /* A dispatcher need not be a reader. Whoever is none can delete only a temporary group. */
    if (document->status == STATUS_FORBIDDEN)
        return send_delete(teardown, NULL);
    if (!answer_check(teardown->caller, document, (struct subject){.name = name}))
        return false;
    if (!is_temporary(buffer_span(&document->body)))
        return COMPLAIN("%s is not a temporary group, so it is left as it is", name);
    return send_delete(teardown, document->etag);
}

static bool tear_down(struct teardown *teardown)
{
    const char *name = teardown->group.name;
    for (int attempt = 0; attempt < ATTEMPTS_MAX; attempt++) {
        if (!read_and_delete(teardown))
            return false;
        if (teardown->answer.status != STATUS_PRECONDITION_FAILED)
            break;
    }
    if (!answer_check(teardown->caller, &teardown->answer, (struct subject){.name = name}))
        return false;
    say("tore down %s", name);
    return true;
}

enum outcome command_teardown(struct caller *caller)
{
    struct teardown teardown = {.caller = caller};
    bool named = target_find(&teardown.group, caller, caller->options->operands[0], NULL);
    enum outcome outcome = named ? outcome_of(tear_down(&teardown)) : OUTCOME_USAGE;
    target_free(&teardown.group);
    answer_clear(&teardown.document);
    answer_clear(&teardown.answer);
    return outcome;
}
