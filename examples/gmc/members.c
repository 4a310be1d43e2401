/*
 * Adding and removing a member (TS 24.481 6.3.4.2). A selector compares URIs byte for byte, so
 * both read the group first to learn how it spells the member. They then change that entry alone,
 * and so never undo somebody else's edit.
 */
#include <strings.h>

#include "base/identity.h"
#include "base/text.h"
#include "base/xml_parse.h"
#include "base/xml_value.h"
#include "commands.h"
#include "group/members.h"
#include "group/terms.h"
#include "output.h"
#include "refusal.h"
#include "target.h"
#include "xcap/resource_list.h"

enum {
    ATTEMPTS_MAX = 5
};

struct member_edit {
    const struct caller *caller;
    const char *member; /* as it was typed */
    char *identity;     /* the same, canonical */
    struct target group;
    struct answer document;
    struct xml_tree tree;
    const struct xml_node *service;
    const struct xml_node *list; /* NULL if the group has none */
    struct members members;
    struct answer answer; /* to the change */
};

static void forget_group(struct member_edit *edit)
{
    members_free(&edit->members);
    xml_tree_free(&edit->tree);
    answer_clear(&edit->document);
}

static bool read_group(struct member_edit *edit)
{
    const char *name = edit->group.name;
    struct request request = {.method = "GET", .uri = buffer_text(&edit->group.uri)};
    struct xcap_failure failure = {0};
    forget_group(edit);
    if (!http_obtain(edit->caller, &request, name, &edit->document))
        return false;
    if (xml_parse(&edit->tree, buffer_span(&edit->document.body), NULL, &failure.error) != XML_OK)
        return COMPLAIN("%s is not a group document: %s", name, failure.error.text);
    edit->service = xml_child(edit->tree.nodes, GROUP_NS, "list-service");
    if (!edit->service)
        return COMPLAIN("%s is not a group document: it has no <list-service>", name);
    edit->list = xml_child(edit->service, GROUP_NS, "list");
    return members_read(&edit->members, &edit->tree, edit->list, &failure) ||
           COMPLAIN("%s: %s", name, failure.error.text);
}

/* `uri` is as XML spells it, in its quotes. Without a `body` the entry is deleted. */
static bool change_entry(struct member_edit *edit, struct span uri, const struct buffer *body)
{
    char *node = format_text("list/entry[@uri=%.*s]", SPAN_ARGS(uri));
    struct target entry;
    bool found = target_find(&entry, edit->caller, edit->group.name, node);
    struct request request = {.method = "DELETE", .uri = buffer_text(&entry.uri)};
    if (body) {
        request.method = "PUT";
        request.content_type = entry.media_type;
        request.body = buffer_span(body);
    }
    bool answered = found && http_ask(edit->caller, &request, &edit->answer);
    target_free(&entry);
    free(node);
    return answered;
}

static bool change_entry_as_typed(struct member_edit *edit, const struct buffer *body)
{
    struct buffer uri = {0};
    buffer_add_char(&uri, '"');
    text_add_xml(&uri, span_of(edit->member));
    buffer_add_char(&uri, '"');
    bool answered = change_entry(edit, buffer_span(&uri), body);
    buffer_free(&uri);
    return answered;
}

static bool conclude(const struct member_edit *edit, const char *verb, const char *preposition)
{
    const char *name = edit->group.name;
    if (!answer_check(edit->caller, &edit->answer, (struct subject){.name = name}))
        return false;
    say("%s %s %s %s, etag %s", verb, edit->member, preposition, name, edit->answer.etag);
    return true;
}

/* With its colon; empty in the default namespace. */
static struct span prefix_of(const struct xml_node *node)
{
    return span_head(xml_qualified_name(node), node->prefix_size);
}

/* Adds a child of an entry, with a declaration unless the document binds the prefix as we do. */
static void add_detail(struct buffer *out, const struct xml_node *parent, const char *ns,
                       const char *name, const char *text)
{
    if (!text)
        return;
    struct span rest = span_of(name);
    struct span prefix = span_cut(&rest, ':');
    struct xml_scope scope;
    xml_scope_at(parent, &scope);
    const struct xml_attribute *declaration = xml_scope_find(&scope, prefix);
    buffer_printf(out, "<%s", name);
    if (!declaration || !span_is(xml_attribute_raw(declaration), ns))
        buffer_printf(out, " xmlns:%.*s=\"%s\"", SPAN_ARGS(prefix), ns);
    buffer_add_char(out, '>');
    text_add_xml(out, span_of(text));
    buffer_printf(out, "</%s>", name);
}

static void add_entry(struct buffer *out, const struct member_edit *edit,
                      const struct xml_node *parent)
{
    const char *const *values = edit->caller->options->values;
    buffer_printf(out, "<%.*sentry", SPAN_ARGS(prefix_of(parent)));
    xml_add_attribute(out, "uri", span_of(edit->member));
    buffer_add_char(out, '>');
    add_detail(out, parent, RESOURCE_LIST_NS, "rl:display-name", values[OPTION_NAME]);
    add_detail(out, parent, MCPTT_NS, "mcpttgi:user-priority", values[OPTION_PRIORITY]);
    buffer_printf(out, "</%.*sentry>", SPAN_ARGS(prefix_of(parent)));
}

static bool put_entry(struct member_edit *edit)
{
    struct buffer entry = {0};
    add_entry(&entry, edit, edit->list);
    bool answered = change_entry_as_typed(edit, &entry);
    buffer_free(&entry);
    return answered;
}

/* Adds the document with a new <list> where the schema wants it: after any display name. */
static void add_document_with_list(struct buffer *out, const struct member_edit *edit)
{
    const struct xml_node *service = edit->service;
    const struct xml_node *label = xml_child(service, GROUP_NS, "display-name");
    const char *at = label ? span_end(xml_outer(label)) : xml_inner(service).data;
    buffer_add(out, span_between(edit->tree.text.data, at));
    if (xml_is_empty_tag(service)) {
        buffer_truncate(out, out->size - strlen("/>"));
        buffer_add_char(out, '>');
    }
    buffer_printf(out, "<%.*slist>", SPAN_ARGS(prefix_of(service)));
    add_entry(out, edit, service);
    buffer_printf(out, "</%.*slist>", SPAN_ARGS(prefix_of(service)));
    if (xml_is_empty_tag(service))
        buffer_printf(out, "</%.*s>", SPAN_ARGS(xml_qualified_name(service)));
    buffer_add(out, span_between(at, span_end(edit->tree.text)));
}

/* A PUT of the <list> alone would place it last (RFC 4825 8.2.3), so the whole document goes. */
static bool put_first_entry(struct member_edit *edit)
{
    struct buffer text = {0};
    add_document_with_list(&text, edit);
    struct request request = {
        .method = "PUT",
        .uri = buffer_text(&edit->group.uri),
        .content_type = GROUP_TYPE,
        .body = buffer_span(&text),
        .if_match = edit->document.etag,
    };
    bool answered = http_ask(edit->caller, &request, &edit->answer);
    buffer_free(&text);
    return answered;
}

static bool add_member(struct member_edit *edit)
{
    for (int attempt = 0; attempt < ATTEMPTS_MAX; attempt++) {
        if (!read_group(edit))
            return false;
        if (members_find(&edit->members, edit->identity))
            return COMPLAIN("%s is a member of %s already: to replace the entry, remove it first",
                            edit->member, edit->group.name);
        if (!(edit->list ? put_entry(edit) : put_first_entry(edit)))
            return false;
        if (edit->answer.status != STATUS_PRECONDITION_FAILED)
            break;
    }
    return conclude(edit, "added", "to");
}

/* RFC 3261 19.1.4: a user part in another case is another user, so that is only suggested. */
static bool reject_stranger(const struct member_edit *edit)
{
    const char *twin = NULL;
    for (size_t i = 0; i < edit->members.count; i++) {
        const char *identity = members_identity(&edit->members, i);
        if (strcasecmp(identity, edit->identity) == 0)
            twin = identity;
    }
    complain("%s is not a member of %s", edit->member, edit->group.name);
    if (twin)
        complain("%s is one, but case matters before the @: give that to remove it", twin);
    return false;
}

static bool remove_member(struct member_edit *edit)
{
    if (!read_group(edit))
        return false;
    const struct member *member = members_find(&edit->members, edit->identity);
    if (member) {
        const struct xml_node *entry = &edit->tree.nodes[member->node];
        if (!change_entry(edit, xml_attribute_quoted(xml_attribute(entry, "", "uri")), NULL))
            return false;
    } else if (!change_entry_as_typed(edit, NULL)) { /* the caller may not see the whole list */
        return false;
    }
    if (edit->answer.status == STATUS_NOT_FOUND)
        return reject_stranger(edit);
    return conclude(edit, "removed", "from");
}

static enum outcome edit_member(const struct caller *caller, bool (*change)(struct member_edit *))
{
    char **operands = caller->options->operands;
    struct member_edit edit = {
        .caller = caller,
        .member = operands[1],
        .identity = identity_canonical(span_of(operands[1])),
    };
    enum outcome outcome = OUTCOME_USAGE;
    if (!edit.identity)
        complain("\"%s\" is no member's ID: write sip:USER@DOMAIN or tel:+15550100", edit.member);
    else if (target_find(&edit.group, caller, operands[0], NULL))
        outcome = outcome_of(change(&edit));
    forget_group(&edit);
    answer_clear(&edit.answer);
    target_free(&edit.group);
    free(edit.identity);
    return outcome;
}

enum outcome command_add_member(struct caller *caller)
{
    if (!options_number(caller->options, OPTION_PRIORITY, 0, &(unsigned){0}))
        return OUTCOME_USAGE;
    return edit_member(caller, add_member);
}

enum outcome command_remove_member(struct caller *caller)
{
    return edit_member(caller, remove_member);
}
