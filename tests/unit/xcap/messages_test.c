/* Conditions, errors, diffs, resource lists and capabilities. */
#include "base/xml_value.h"
#include "support/documents.h"
#include "xcap/conditions.h"
#include "xcap/diff.h"
#include "xcap/resource_list.h"
#include "xcap/usage.h"

static const char *get_in(const char *ns, const char *document, const char *selector)
{
    return view_get(&(struct xcap_view){.document = document_from(document)}, selector, ns);
}

/* RFC 9110 13.1.1, 13.1.2 and 13.2.2 */
Test(conditions, follow_http)
{
    static const struct {
        struct xcap_conditions conditions;
        const char *etag;
        enum status reading;
        enum status writing;
    } cases[] = {
        {{NULL, NULL}, NULL, 200, 200},      {{"\"e1\"", NULL}, "e1", 200, 200},
        {{"e1", NULL}, "e1", 200, 200},      {{"\"e0\" , \"e1\"", NULL}, "e1", 200, 200},
        {{"\"e11\"", NULL}, "e1", 412, 412}, {{"W/\"e1\"", NULL}, "e1", 412, 412},
        {{"\"*\"", NULL}, "e1", 412, 412},   {{"\"a,*,b\"", NULL}, "e1", 412, 412},
        {{"", NULL}, "e1", 412, 412},        {{"*", NULL}, "e1", 200, 200},
        {{"*", NULL}, NULL, 412, 412},       {{NULL, "*"}, NULL, 200, 200},
        {{NULL, "*"}, "e1", 304, 412},       {{NULL, "\"e0\",W/\"e1\""}, "e1", 304, 412},
        {{NULL, "\"e0\""}, "e1", 200, 200},  {{"\"e0\"", "\"e1\""}, "e1", 412, 412},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct xcap_conditions *conditions = &cases[i].conditions;
        cr_expect(xcap_conditions_check(conditions, cases[i].etag, true) == cases[i].reading &&
                      xcap_conditions_check(conditions, cases[i].etag, false) == cases[i].writing,
                  "%s / %s", or_null(conditions->if_match), or_null(conditions->if_none_match));
    }
}

static const char *error_body(struct xcap_failure *failure, const char *type)
{
    struct buffer out = {0};
    EXPECT_HOLDS(xcap_failure_add_body(&out, failure), type);
    xcap_failure_clear(failure);
    return text_from(&out);
}

/* RFC 4825 11.2 */
Test(failure, every_condition_is_an_element_with_a_phrase)
{
    static const char *const names[] = {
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
    for (enum xcap_condition condition = 1; condition < COUNT_OF(names); condition++) {
        struct xcap_failure failure = {0};
        CONFLICT(&failure, condition, 7, "<\"&\xFF");
        const char *body = error_body(&failure, XCAP_ERROR_TYPE);
        EXPECT_TEXT(get_in(XCAP_ERROR_NS, body, textf("xcap-error/%s/@phrase", names[condition])),
                    "\"line 7: &lt;&quot;&amp;\\xff\"");
    }
}

Test(failure, carries_its_details)
{
    struct xcap_failure failure = {.field = "a/@b", .alternative = copy_text("x&y")};
    CONFLICT(&failure, XCAP_UNIQUENESS_FAILURE, 0, "taken");
    const char *body = error_body(&failure, XCAP_ERROR_TYPE);
    EXPECT_TEXT(get_in(XCAP_ERROR_NS, body, "*/*/exists[@field='a/@b']/alt-value"),
                "<alt-value>x&amp;y</alt-value>");

    failure.ancestor = copy_text("http://h/a");
    CONFLICT(&failure, XCAP_NO_PARENT, 0, "absent");
    body = error_body(&failure, XCAP_ERROR_TYPE);
    EXPECT_TEXT(get_in(XCAP_ERROR_NS, body, "*/no-parent/*"), "<ancestor>http://h/a</ancestor>");

    REFUSE(&failure, STATUS_FORBIDDEN, "not yours");
    EXPECT_TEXT(error_body(&failure, "text/plain"), "not yours\n");
}

/* The report on one node, in a whole diff document. */
static const struct xml_node *report_on(const char *text, const char *selector, size_t limit)
{
    struct xcap_view view = {.document = document_from(text)};
    struct xcap_match match = xcap_view_select(&view, selector_from(selector, ""));
    struct buffer out = {0};
    xcap_diff_open(&out, "http://h/");
    xcap_diff_add_node(&out, selector, &view, &match, limit);
    xcap_diff_close(&out);
    return xml_first_child(document_from(text_from(&out))->tree.nodes);
}

/* RFC 5874 3 */
Test(diff, a_node_means_what_it_meant_in_its_document)
{
    const char *text = "<r xmlns:p='u:1' xmlns:q='u:old'><a xmlns:q='u:2' v='\"&lt;&#10;x'>"
                       "<p:b/><q:c/></a></r>";
    const struct xml_node *report = report_on(text, "r/a[@v='\"&lt;&#10;x']", KIB);
    const struct xml_node *element = xml_child(report, "", "a");
    cr_expect(xml_is(report, XCAP_DIFF_NS, "element"));
    cr_expect(xml_child(element, "u:1", "b") && xml_child(element, "u:2", "c"));
    EXPECT_TEXT(kept(xml_attribute_copy(report, "sel")), "r/a[@v='\"&lt;&#10;x']");

    report = report_on(text, "r/a/@v", KIB);
    cr_expect(xml_is(report, XCAP_DIFF_NS, "attribute"));
    EXPECT_TEXT(kept(xml_text_copy(report)), "\"<\nx");
}

Test(diff, a_node_too_large_is_sent_empty)
{
    const char *text = textf("<r xmlns:p='u:%s'><a/></r>", repeated("x", 100));
    EXPECT_SPAN(xml_inner(report_on(text, "r/a", 100)), "");
    EXPECT_HOLDS(text_of(xml_inner(report_on(text, "r/a", 200))), "<a ");
}

static bool reads_as_list(const char *content)
{
    const char *text =
        textf("<resource-lists xmlns='" RESOURCE_LIST_NS "'>%s</resource-lists>", content);
    struct names uris = {0};
    bool read = resource_list_read(span_of(text), &uris, &(struct error){0});
    names_free(&uris);
    return read;
}

Test(resource_list, reads_what_it_writes_and_nothing_indirect)
{
    struct names written = {0};
    struct names read = {0};
    struct buffer text = {0};
    names_add(&written, span_of("a/~~/b[@c=\"<&>\"]"));
    names_add(&written, span_of("a/"));
    resource_list_write(&text, &written);
    cr_expect(resource_list_read(span_of(text_from(&text)), &read, &(struct error){0}));
    cr_expect(names_equal(&read, &written));
    cr_expect(!resource_list_read(span_of("<resource-lists/>"), &read, &(struct error){0}));
    names_free(&written);
    names_free(&read);

    cr_expect(reads_as_list("<list/>"));
    cr_expect(!reads_as_list("<list>"));
    cr_expect(!reads_as_list("<list><entry/></list>"));
    cr_expect(!reads_as_list("<list><entry-ref ref='a'/></list>"));
}

Test(usage, a_document_may_come_with_a_generic_type)
{
    const struct xcap_usage usage = {.media_type = "application/a+xml"};
    cr_expect(xcap_usage_takes_type(&usage, "Application/A+XML; charset=utf-8"));
    cr_expect(xcap_usage_takes_type(&usage, NULL));
    cr_expect(xcap_usage_takes_type(&usage, "application/x-www-form-urlencoded"));
    cr_expect(xcap_usage_takes_type(&usage, "text/xml"));
    cr_expect(!xcap_usage_takes_type(&usage, "text/plain"));
    cr_expect(!xcap_usage_takes_type(&usage, "application/xcap-el+xml"));
}
