#include "support/documents.h"

/* Keeps a value within reach, so that it does not count as a leak. */
static const void *retain(const void *value)
{
    static const void **values;
    static size_t count;
    static size_t capacity;
    values = must_grow(values, count, &capacity, sizeof(*values));
    values[count++] = value;
    return value;
}

const struct xcap_document *document_from(const char *text)
{
    struct xcap_failure failure = {0};
    struct blob *blob = blob_copy(span_of(text));
    struct xcap_document *document = xcap_document_parse(blob, NULL, &failure);
    blob_release(blob);
    REQUIRE(document, "%s in: %s", failure.error.text, text);
    return retain(document);
}

const struct xcap_selector *selector_from(const char *text, const char *default_ns)
{
    struct xcap_failure failure = {0};
    struct span query = span_of(text);
    const char *path = text_of(span_cut(&query, '?'));
    struct xcap_selector *selector =
        xcap_selector_parse(path, query.size ? query.data : NULL, default_ns, &failure);
    REQUIRE(selector, "%s in: %s", failure.error.text, text);
    return retain(selector);
}

const char *body_text(struct xcap_body body)
{
    struct buffer out = {0};
    xcap_body_add(&out, &body, 0, SIZE_MAX);
    xcap_body_release(&body);
    return text_from(&out);
}

const char *view_get(const struct xcap_view *view, const char *selector, const char *default_ns)
{
    const struct xcap_selector *parsed = selector_from(selector, default_ns);
    struct xcap_match match = xcap_view_select(view, parsed);
    return match.found ? body_text(xcap_view_node(view, parsed->target, &match)) : NULL;
}

const char *document_get(const char *document, const char *selector)
{
    return view_get(&(struct xcap_view){.document = document_from(document)}, selector, "");
}

struct edit_outcome document_edit(const char *document, const char *selector, const char *body)
{
    struct xcap_edit edit = {
        .document = document_from(document),
        .selector = selector_from(selector, ""),
        .deletes = !body,
        .body = span_of(body),
        .size_limit = MIB,
    };
    struct xcap_edited edited;
    struct xcap_failure failure = {0};
    bool done = xcap_edit_apply(&edit, &edited, &failure);
    REQUIRE(done == !failure.status, "a failure and the result disagree for %s", selector);
    struct edit_outcome outcome = {
        .document = done ? text_of(edited.document->text->bytes) : NULL,
        .created = edited.created,
        .refusal = refusal_of(&failure),
        .ancestor_steps = edited.ancestor_steps,
    };
    xcap_document_release(edited.document);
    xcap_failure_clear(&failure);
    return outcome;
}

const char *refusal_of(const struct xcap_failure *failure)
{
    if (!failure->status)
        return NULL;
    REQUIRE(failure->error.text[0], "a refusal with %d lacks its phrase", failure->status);
    const char *condition = xcap_condition_name(failure->condition);
    REQUIRE(!condition || failure->status == STATUS_CONFLICT, "%s must come with 409", condition);
    return condition ? condition : textf("%d", failure->status);
}
