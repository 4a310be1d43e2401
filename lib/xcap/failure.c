#include "xcap/failure.h"

#include "base/text.h"
#include "base/xml_value.h"

static const char *const condition_names[] = {
    [XCAP_NOT_WELL_FORMED] = "not-well-formed",
    [XCAP_NOT_XML_FRAG] = "not-xml-frag",
    [XCAP_NOT_XML_ATT_VALUE] = "not-xml-att-value",
    [XCAP_NOT_UTF8] = "not-utf-8",
    [XCAP_NO_PARENT] = "no-parent",
    [XCAP_CANNOT_INSERT] = "cannot-insert",
    [XCAP_CANNOT_DELETE] = "cannot-delete",
    [XCAP_SCHEMA_VALIDATION_ERROR] = "schema-validation-error",
    [XCAP_UNIQUENESS_FAILURE] = "uniqueness-failure",
    [XCAP_CONSTRAINT_FAILURE] = "constraint-failure",
};

void xcap_failure_classify(struct xcap_failure *failure, enum status status,
                           enum xcap_condition condition)
{
    failure->status = status;
    failure->condition = condition;
}

bool xcap_failure_from_xml(struct xcap_failure *failure, enum xml_result result)
{
    static const enum xcap_condition conditions[] = {
        [XML_NOT_UTF8] = XCAP_NOT_UTF8,
        [XML_MALFORMED] = XCAP_NOT_WELL_FORMED,
        [XML_OVER_LIMIT] = XCAP_CONSTRAINT_FAILURE,
        [XML_INVALID] = XCAP_SCHEMA_VALIDATION_ERROR,
    };
    if (result != XML_OK)
        xcap_failure_classify(failure, STATUS_CONFLICT, conditions[result]);
    return result == XML_OK;
}

void xcap_failure_clear(struct xcap_failure *failure)
{
    free(failure->alternative);
    free(failure->ancestor);
    *failure = (struct xcap_failure){0};
}

const char *xcap_condition_name(enum xcap_condition condition)
{
    return condition_names[condition];
}

void xcap_failure_add_phrase(struct buffer *out, const struct xcap_failure *failure)
{
    if (failure->error.line)
        buffer_printf(out, "line %u: ", failure->error.line);
    text_add_printable(out, span_of(failure->error.text));
}

static void add_text_element(struct buffer *out, const char *name, const char *text)
{
    if (!text)
        return;
    buffer_printf(out, "<%s>", name);
    text_add_xml(out, span_of(text));
    buffer_printf(out, "</%s>", name);
}

const char *xcap_failure_add_body(struct buffer *out, const struct xcap_failure *failure)
{
    const char *name = xcap_condition_name(failure->condition);
    if (!name) {
        xcap_failure_add_phrase(out, failure);
        buffer_add_char(out, '\n');
        return "text/plain; charset=utf-8";
    }
    struct buffer phrase = {0};
    xcap_failure_add_phrase(&phrase, failure);
    buffer_add_text(out, XML_DECLARATION "<xcap-error xmlns=\"" XCAP_ERROR_NS "\">\n");
    buffer_printf(out, "  <%s", name);
    xml_add_attribute(out, "phrase", buffer_span(&phrase));
    buffer_add_char(out, '>');
    if (failure->condition == XCAP_UNIQUENESS_FAILURE) {
        buffer_add_text(out, "<exists");
        xml_add_attribute(out, "field", span_of(failure->field));
        buffer_add_char(out, '>');
        add_text_element(out, "alt-value", failure->alternative);
        buffer_add_text(out, "</exists>");
    }
    add_text_element(out, "ancestor", failure->ancestor);
    buffer_printf(out, "</%s>\n</xcap-error>\n", name);
    buffer_free(&phrase);
    return XCAP_ERROR_TYPE;
}
