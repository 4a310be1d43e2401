/* PUT and DELETE of nodes (RFC 4825 8.2 and 8.4). */
#include "support/documents.h"

/* The example of RFC 4825 8.2.3, with its four places where an element can arrive. */
#define EXAMPLE(after_first, after_second, before_el2, after_el2, at_end)     \
    "<?xml version=\"1.0\"?>\n<root>\n <el1 att=\"first\"/>" after_first "\n" \
    " <el1 att=\"second\"/>" after_second "\n <!-- comment -->\n"             \
    " " before_el2 "<el2 att=\"first\"/>" after_el2 "\n" at_end "</root>"
#define START EXAMPLE("", "", "", "", "")
#define EL1 "<el1 att=\"third\"/>"
#define EL2 "<el2 att=\"2\"/>"
#define EL3 "<el3 att=\"first\"/>"

static const char *edited(const char *document, const char *selector, const char *body)
{
    struct edit_outcome outcome = document_edit(document, selector, body);
    return outcome.document ? outcome.document : outcome.refusal;
}

Test(edit, inserts_as_in_the_examples_of_the_rfc)
{
    static const struct {
        const char *selector;
        const char *body;
        const char *result;
    } cases[] = {
        {"root/el1[@att=\"third\"]", EL1, EXAMPLE("", EL1, "", "", "")},
        {"root/el1[3][@att=\"third\"]", EL1, EXAMPLE("", EL1, "", "", "")},
        {"root/*[3][@att=\"third\"]", EL1, EXAMPLE("", EL1, "", "", "")},
        {"root/el3", EL3, EXAMPLE("", "", "", "", EL3)},
        {"root/el2[@att=\"2\"]", EL2, EXAMPLE("", "", "", EL2, "")},
        {"root/el2[2][@att=\"2\"]", EL2, EXAMPLE("", "", "", EL2, "")},
        {"root/*[2][@att=\"2\"]", EL2, EXAMPLE(EL2, "", "", "", "")},
        {"root/el2[1][@att=\"2\"]", EL2, EXAMPLE("", "", EL2, "", "")},
        {"root/*[@att=\"2\"]", EL2, EXAMPLE("", "", "", "", EL2)},
        {"root/el3[1]", EL3, EXAMPLE("", "", "", "", EL3)},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct edit_outcome outcome = document_edit(START, cases[i].selector, cases[i].body);
        EXPECT_TEXT(outcome.document, cases[i].result);
        cr_expect(outcome.created, "%s", cases[i].selector);
        EXPECT_TEXT(edited(cases[i].result, cases[i].selector, NULL), START);
    }
}

Test(edit, an_element_takes_the_bindings_of_its_place)
{
    EXPECT_TEXT(edited("<p:r xmlns:p='u:1' />", "*/x:a?xmlns(x=u:1)", "\n<p:a/>\r\n"),
                "<p:r xmlns:p='u:1' ><p:a/></p:r>");
    EXPECT_TEXT(edited("<r xmlns='u:1'/>", "*/a", "<a/>"), "cannot-insert");
    EXPECT_TEXT(edited("<!--x--><r><a/></r>\n", "r", "<r b='1'/>"), "<!--x--><r b='1'/>\n");
}

Test(edit, an_attribute_comes_with_or_without_quotes)
{
    EXPECT_TEXT(edited("<r a = '1' />", "r/@a", "\"2\""), "<r a = \"2\" />");
    EXPECT_TEXT(edited("<r/>", "r/@a", "x &amp; y\n"), "<r a=\"x &amp; y\"/>");
    EXPECT_TEXT(edited("<r/>", "r/@a", "say \"go\""), "<r a='say \"go\"'/>");
    EXPECT_TEXT(edited("<r/>", "r/@a", ""), "<r a=\"\"/>");
    EXPECT_TEXT(edited("<r/>", "r/@xml:lang", "en"), "<r xml:lang=\"en\"/>");
    EXPECT_TEXT(edited("<r xmlns:p='u:1'/>", "r/@x:a?xmlns(x=u:1)", "1"),
                "<r xmlns:p='u:1' p:a=\"1\"/>");
}

Test(edit, a_new_prefix_never_rebinds_one_in_use)
{
    const char *result =
        edited("<r xmlns:p='u:1'><a><p:b/></a></r>", "r/a/@p:c?xmlns(p=u:2)", "'1'");
    EXPECT_TEXT(document_get(result, "r/a/@x:c?xmlns(x=u:2)"), "'1'");
    EXPECT_TEXT(document_get(result, "r/a/x:b?xmlns(x=u:1)"), "<p:b/>");
}

Test(edit, each_refusal_has_its_condition)
{
    static const struct {
        const char *selector;
        const char *body;
        const char *refusal;
    } cases[] = {
        {"root/none/a", "<a/>", "no-parent"},
        {"root/el1/a", "<a/>", "no-parent"},
        {"root/none/@a", "1", "no-parent"},
        {"root/a", "", "not-xml-frag"},
        {"root/a", "text", "not-xml-frag"},
        {"root/a", "<a>", "not-xml-frag"},
        {"root/a", "<a/><b/>", "not-xml-frag"},
        {"root/a", "<a/>text", "not-xml-frag"},
        {"root/a", "<a><p:b/></a>", "not-xml-frag"},
        {"root/a", "<!DOCTYPE a><a/>", "not-xml-frag"},
        {"root/el2/a", "<a/></el2><el2>", "not-xml-frag"},
        {"root/el1[2]", "<el1/><!--", "not-xml-frag"},
        {"root/@a", "a<b", "not-xml-att-value"},
        {"root/@a", "a&b", "not-xml-att-value"},
        {"root/@a", "\"1\" b=\"2\"", "not-xml-att-value"},
        {"root/@a", "\"1", "not-xml-att-value"},
        {"root/a", "<a>\xE9</a>", "not-utf-8"},
        {"root/@a", "\xE9", "not-utf-8"},
        {"root/a", "<b/>", "cannot-insert"},
        {"root/el2", "<b/>", "cannot-insert"},
        {"root/el1[1]", "<b/>", "cannot-insert"},
        {"root/el1", "<el1/>", "cannot-insert"},
        {"root/el1[0]", "<el1/>", "cannot-insert"},
        {"root/el1[4]", "<el1/>", "cannot-insert"},
        {"root/el1[@att='x']", "<el1 att='y'/>", "cannot-insert"},
        {"root/el1[@att='first']/@att", "other", "cannot-insert"},
        {"root/@xmlns", "u:1", "cannot-insert"},
        {"other", "<other/>", "cannot-insert"},
        {"root/el1[1]", NULL, "cannot-delete"},
        {"root/*[2]", NULL, "cannot-delete"},
        {"root", NULL, "schema-validation-error"},
        {"root/none", NULL, "404"},
        {"root/el1", NULL, "404"},
        {"root/@none", NULL, "404"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *result = edited(START, cases[i].selector, cases[i].body);
        cr_expect_str_eq(result, cases[i].refusal, "%s with %s gave %s", cases[i].selector,
                         or_null(cases[i].body), result);
    }
    EXPECT_NUMBER(document_edit(START, "root/el2/none/a", "<a/>").ancestor_steps, 2);
}

Test(edit, a_deletion_that_would_break_the_text_is_not_blamed_on_a_body)
{
    EXPECT_TEXT(edited("<r>]]<a/>></r>", "r/a", NULL), "cannot-delete");
}

Test(edit, the_result_must_stay_within_the_limits)
{
    const char *deep = textf("%s%s", repeated("<a>", 64), repeated("</a>", 64));
    EXPECT_TEXT(edited("<r/>", "r/a", deep), "constraint-failure");
    size_t room = MIB - strlen("<r a=\"\"/>");
    cr_expect(document_edit("<r/>", "r/@a", repeated("x", room)).document);
    EXPECT_TEXT(document_edit("<r/>", "r/@a", repeated("x", room + 1)).refusal, "413");
}
