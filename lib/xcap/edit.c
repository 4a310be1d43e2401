#include "xcap/edit.h"

#include "base/encoding.h"
#include "base/text.h"
#include "base/xml_value.h"
#include "xcap/view.h"

/* `removed` gives way to `before`, `node` and `after`. */
struct splice {
    struct span removed;
    struct buffer before;
    struct span node; /* what a GET must then return; without quotes for an attribute */
    struct buffer after;
};

static struct xcap_match select_in(const struct xcap_document *document,
                                   const struct xcap_selector *selector)
{
    return xcap_view_select(&(struct xcap_view){.document = document}, selector);
}

static struct span point(const char *at)
{
    return (struct span){at, 0};
}

static bool plan_removal(const struct xcap_match *match, struct splice *splice,
                         struct xcap_failure *failure)
{
    if (!match->found)
        return REFUSE(failure, STATUS_NOT_FOUND, "the node selector matches %s",
                      match->ambiguous ? "several elements: add a position or an attribute"
                                       : "nothing");
    if (match->attribute) {
        struct span outer = xml_attribute_outer(match->attribute);
        splice->removed = span_between(outer.data - 1, span_end(outer)); /* with its blank */
        return true;
    }
    if (!xml_parent(match->element))
        return CONFLICT(failure, XCAP_SCHEMA_VALIDATION_ERROR, 0,
                        "a document needs its root element: delete the document instead");
    splice->removed = xml_outer(match->element);
    return true;
}

static void plan_append(const struct xml_node *parent, struct splice *splice)
{
    if (!xml_is_empty_tag(parent)) {
        splice->removed = point(span_end(xml_inner(parent)));
        return;
    }
    splice->removed = span_tail(xml_outer(parent), parent->end_offset - strlen("/>"));
    buffer_add_char(&splice->before, '>');
    buffer_printf(&splice->after, "</%.*s>", SPAN_ARGS(xml_qualified_name(parent)));
}

/* RFC 4825 8.2.3: right after the last or (n-1)th sibling of the name; before the first for n=1. */
static bool plan_insertion(const struct xml_node *parent, const struct xcap_step *step,
                           struct splice *splice, struct xcap_failure *failure)
{
    const struct xml_node *first = NULL;
    const struct xml_node *previous = NULL;
    uint64_t count = 0;
    XML_EACH_CHILD(child, parent) {
        if (!xcap_step_names(step, child))
            continue;
        first = first ? first : child;
        if (step->has_position && count + 1 >= step->position)
            break;
        previous = child;
        count++;
    }
    if (step->has_position && count + 1 != step->position)
        return CONFLICT(failure, XCAP_CANNOT_INSERT, 0,
                        "the element cannot take that position: positions count from 1, and "
                        "leave no gaps");
    if (!first || (!step->has_position && !step->element.local))
        plan_append(parent, splice);
    else
        splice->removed = point(previous ? span_end(xml_outer(previous)) : first->start);
    return true;
}

static bool plan_element(const struct xcap_edit *edit, const struct xcap_match *match,
                         struct splice *splice, struct xcap_failure *failure)
{
    struct span body = splice->node;
    if (!span_starts(body, "<") || span_starts(body, "<?") || span_starts(body, "<!"))
        return CONFLICT(failure, XCAP_NOT_XML_FRAG, 0,
                        "the body must be one element, with no declaration, comment or text "
                        "before it");
    if (match->found) {
        splice->removed = xml_outer(match->element);
        return true;
    }
    if (match->ambiguous)
        return CONFLICT(
            failure, XCAP_CANNOT_INSERT, 0,
            "the node selector matches several elements: add a position or an attribute");
    if (!match->element)
        return CONFLICT(failure, XCAP_CANNOT_INSERT, 0,
                        "the document has another root element, and can have only one");
    return plan_insertion(match->element, &edit->selector->steps[match->steps], splice, failure);
}

/* Adds ` name=`, after a declaration if the name's namespace has no prefix at `element`. */
static void add_attribute_name(struct buffer *out, const struct xml_node *element,
                               const struct xcap_name *name)
{
    if (!name->ns[0]) {
        buffer_printf(out, " %s=", name->local);
        return;
    }
    struct xml_scope scope;
    xml_scope_at(element, &scope);
    struct buffer prefix = {0};
    buffer_add(&prefix, xml_scope_prefix(&scope, name->ns));
    if (!prefix.size) {
        buffer_add_text(&prefix, name->prefix);
        while (xml_scope_find(&scope, buffer_span(&prefix)))
            buffer_add_char(&prefix, '_');
        char *declaration = format_text("xmlns:%s", prefix.data);
        xml_add_attribute(out, declaration, span_of(name->ns));
        free(declaration);
    }
    buffer_printf(out, " %s:%s=", prefix.data, name->local);
    buffer_free(&prefix);
}

/* Finds the quotes of an attribute body, or quotes that suit a bare one. Returns 0 if none do. */
static char unquote(struct span *value)
{
    struct span trimmed = span_trim(*value);
    if (span_starts(trimmed, "\"") || span_starts(trimmed, "'")) {
        char quote = trimmed.data[0];
        *value = span_unwrap(trimmed, quote, quote);
        return (char)(span_has(*value, quote) ? 0 : quote);
    }
    *value = trimmed;
    if (!span_has(trimmed, '"'))
        return '"';
    return span_has(trimmed, '\'') ? 0 : '\'';
}

static bool plan_attribute(const struct xcap_edit *edit, const struct xcap_match *match,
                           struct splice *splice, struct xcap_failure *failure)
{
    const struct xcap_name *name = &edit->selector->attribute;
    const struct xml_node *element = match->element;
    char quote = unquote(&splice->node);
    if (!quote || span_has(splice->node, '<'))
        return CONFLICT(failure, XCAP_NOT_XML_ATT_VALUE, 0,
                        "the body must be one attribute value: write \"<\" as &lt; and a quote "
                        "inside it as &quot;");
    if (strcmp(name->ns, XMLNS_NAMESPACE) == 0 ||
        (!name->ns[0] && strcmp(name->local, "xmlns") == 0))
        return CONFLICT(failure, XCAP_CANNOT_INSERT, 0,
                        "a namespace declaration is no attribute: replace the element instead");
    if (match->found) {
        splice->removed = xml_attribute_quoted(match->attribute);
    } else {
        size_t count = element->attribute_count;
        splice->removed =
            point(span_end(count ? xml_attribute_outer(&element->attributes[count - 1])
                                 : xml_qualified_name(element)));
        add_attribute_name(&splice->before, element, name);
    }
    buffer_add_char(&splice->before, quote);
    buffer_add_char(&splice->after, quote);
    return true;
}

static bool plan_put(const struct xcap_edit *edit, const struct xcap_match *match,
                     struct splice *splice, struct xcap_failure *failure)
{
    bool of_element = edit->selector->target == XCAP_ELEMENT;
    /* RFC 4825 8.2.1 */
    if (match->steps + of_element < edit->selector->step_count)
        return CONFLICT(failure, XCAP_NO_PARENT, 0, "step %zu of the node selector matches %s",
                        match->steps + 1,
                        match->ambiguous ? "several elements: add a position or an attribute"
                                         : "nothing: create that element first");
    /* RFC 4825 8.2.2 */
    if (!encoding_check_xml(edit->body, &failure->error))
        return xcap_failure_from_xml(failure, XML_NOT_UTF8);
    splice->node = edit->body;
    span_take(&splice->node, UTF8_BOM);
    splice->node = span_trim(splice->node);
    return of_element ? plan_element(edit, match, splice, failure)
                      : plan_attribute(edit, match, splice, failure);
}

/* Returns the new text, and moves `splice->node` into it. */
static struct blob *apply_splice(struct span text, struct splice *splice)
{
    struct buffer out = {0};
    buffer_reserve(&out, text.size + splice->before.size + splice->node.size + splice->after.size);
    buffer_add(&out, span_between(text.data, splice->removed.data));
    buffer_add(&out, buffer_span(&splice->before));
    size_t node_offset = out.size;
    buffer_add(&out, splice->node);
    buffer_add(&out, buffer_span(&splice->after));
    buffer_add(&out, span_between(span_end(splice->removed), span_end(text)));
    struct blob *result = blob_from_buffer(&out);
    splice->node.data = result->bytes.data + node_offset;
    return result;
}

/* RFC 4825 8.2.3 and 8.2.4: GET(PUT(x)) = x. 8.4: a second DELETE finds nothing. */
static bool verify(const struct xcap_edit *edit, const struct xcap_document *result,
                   struct span node, struct xcap_failure *failure)
{
    struct xcap_match match = select_in(result, edit->selector);
    if (edit->deletes)
        return !match.found ||
               CONFLICT(failure, XCAP_CANNOT_DELETE, 0,
                        "the node selector would then match another element: select by an "
                        "attribute, not by position alone");
    const struct xml_node *element = xml_node_at(&result->tree, node.data);
    bool of_element = edit->selector->target == XCAP_ELEMENT;
    if (of_element && (!element || xml_outer(element).size != node.size))
        return CONFLICT(failure, XCAP_NOT_XML_FRAG, 0,
                        "the body must be exactly one element, with nothing after it");
    if (match.found && (!of_element || match.element == element))
        return true;
    return CONFLICT(failure, XCAP_CANNOT_INSERT, 0,
                    "the node selector would not select what the body holds: make the names, "
                    "namespaces and attribute values of the two agree");
}

/* The condition for a result that is not well-formed. A deletion can join "]]" and ">". */
static enum xcap_condition malformed_as(const struct xcap_edit *edit)
{
    if (edit->deletes)
        return XCAP_CANNOT_DELETE;
    return edit->selector->target == XCAP_ELEMENT ? XCAP_NOT_XML_FRAG : XCAP_NOT_XML_ATT_VALUE;
}

static bool judge(const struct xcap_edit *edit, struct blob *text, struct span node,
                  struct xcap_edited *edited, struct xcap_failure *failure)
{
    /* One that is past the limit already, as marks can take it, may still be made smaller. */
    if (text->bytes.size > edit->size_limit && text->bytes.size > edit->document->text->bytes.size)
        return REFUSE(failure, STATUS_TOO_LARGE,
                      "the document would grow past the limit of %zu bytes", edit->size_limit);
    edited->document = xcap_document_parse(text, edit->schema, failure);
    if (failure->condition == XCAP_NOT_WELL_FORMED)
        failure->condition = malformed_as(edit);
    if (failure->status)
        error_wrap(&failure->error, "in the edited document");
    return edited->document && verify(edit, edited->document, node, failure) && !failure->status;
}

bool xcap_edit_apply(const struct xcap_edit *edit, struct xcap_edited *edited,
                     struct xcap_failure *failure)
{
    struct xcap_match match = select_in(edit->document, edit->selector);
    *edited = (struct xcap_edited){.created = !match.found, .ancestor_steps = match.steps};
    struct splice splice = {0};
    bool done = edit->deletes ? plan_removal(&match, &splice, failure)
                              : plan_put(edit, &match, &splice, failure);
    if (done) {
        struct blob *text = apply_splice(edit->document->text->bytes, &splice);
        done = judge(edit, text, splice.node, edited, failure);
        blob_release(text);
    }
    buffer_free(&splice.before);
    buffer_free(&splice.after);
    return done;
}
