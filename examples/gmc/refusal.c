#include "refusal.h"

#include <limits.h>

#include "base/media_type.h"
#include "base/xml_parse.h"
#include "base/xml_value.h"
#include "output.h"
#include "xcap/usage.h"

bool warning_take(struct span *header, struct buffer *text)
{
    span_cut(header, '"');
    if (!header->size)
        return false;
    while (header->size && !span_take(header, "\"")) {
        span_take(header, "\\");
        buffer_add(text, span_head(*header, 1));
        *header = span_tail(*header, 1);
    }
    return true;
}

/* Drops "line N: " from the front and returns N, or else 0. */
static unsigned take_line(struct span *text)
{
    struct span rest = *text;
    uint64_t line = 0;
    if (!span_take(&rest, "line ") || !span_to_number(span_cut(&rest, ':'), &line) ||
        line > UINT_MAX)
        return 0;
    *text = span_trim(rest);
    return (unsigned)line;
}

static void tell(struct subject subject, const char *label, struct span text)
{
    unsigned line = subject.file ? take_line(&text) : 0;
    if (line)
        complain_at(subject.file, line, "%s%.*s", label, SPAN_ARGS(text));
    else
        complain("%s: %s%.*s", subject.name, label, SPAN_ARGS(text));
}

static void show_warnings(const struct answer *answer, struct subject subject)
{
    struct buffer text = {0};
    for (size_t i = 0; i < answer->warnings.count; i++) {
        struct span header = span_of(answer->warnings.items[i]);
        while (warning_take(&header, &text)) {
            tell(subject, "warning: ", buffer_span(&text));
            buffer_truncate(&text, 0);
        }
    }
    buffer_free(&text);
}

/* RFC 4825 11.1: the element that names the condition, or NULL. Free the tree either way. */
static const struct xml_node *read_condition(const struct answer *answer, struct xml_tree *tree)
{
    *tree = (struct xml_tree){0};
    if (!media_type_is(span_of(answer->content_type), XCAP_ERROR_TYPE) ||
        xml_parse(tree, buffer_span(&answer->body), NULL, &(struct error){0}) != XML_OK)
        return NULL;
    return xml_first_child(tree->nodes);
}

char *answer_alternative(const struct answer *answer)
{
    struct xml_tree tree;
    const struct xml_node *exists =
        xml_child(read_condition(answer, &tree), XCAP_ERROR_NS, "exists");
    char *alternative = xml_text_copy(xml_child(exists, XCAP_ERROR_NS, "alt-value"));
    xml_tree_free(&tree);
    return alternative;
}

static void add_reason(struct buffer *out, const struct answer *answer)
{
    struct xml_tree tree;
    const struct xml_node *condition = read_condition(answer, &tree);
    if (condition) {
        char *phrase = xml_attribute_copy(condition, "phrase");
        buffer_printf(out, "%s (%d %.*s)", phrase ? phrase : "refused", answer->status,
                      SPAN_ARGS(xml_name(condition)));
        free(phrase);
    } else {
        bool in_words = media_type_is(span_of(answer->content_type), "text/plain");
        struct span body = in_words ? buffer_span(&answer->body) : span_of("refused");
        struct span first_line = span_trim(span_cut(&body, '\n'));
        buffer_printf(out, "%.*s (%d %s)", SPAN_ARGS(first_line), answer->status,
                      status_reason(answer->status));
    }
    xml_tree_free(&tree);
}

/* RFC 4825 12: every XCAP server has this document, so a root without it is the wrong root. */
static bool root_is_wrong(const struct caller *caller)
{
    struct request request = {.method = "GET", .uri = XCAP_CAPS_AUID "/global/index"};
    struct answer answer = {0};
    bool wrong = http_ask(caller, &request, &answer) && answer.status == STATUS_NOT_FOUND;
    answer_clear(&answer);
    return wrong;
}

static void advise(const struct caller *caller, enum status status)
{
    if (status == STATUS_UNAUTHORIZED)
        complain("this server needs another token: " TOKEN_ADVICE);
    else if (status == STATUS_FORBIDDEN)
        caller_complain_of_refusal(caller);
    else if (status != STATUS_CONFLICT && root_is_wrong(caller))
        complain("%s is not an XCAP root: check --xcap-root or GMC_XCAP_ROOT",
                 caller->options->values[OPTION_XCAP_ROOT]);
}

bool answer_check(const struct caller *caller, const struct answer *answer, struct subject subject)
{
    if (status_is_success(answer->status)) {
        show_warnings(answer, subject);
        return true;
    }
    struct buffer reason = {0};
    add_reason(&reason, answer);
    tell(subject, "", buffer_span(&reason));
    buffer_free(&reason);
    advise(caller, answer->status);
    return false;
}

bool http_obtain(const struct caller *caller, const struct request *request, const char *name,
                 struct answer *answer)
{
    return http_ask(caller, request, answer) &&
           answer_check(caller, answer, (struct subject){.name = name});
}
