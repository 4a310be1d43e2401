#include "base/xml_parse.h"
#include "base/xml_value.h"
#include "support/documents.h"

#define XSD "xmlns:xs='http://www.w3.org/2001/XMLSchema'"

static void expect_verdict(struct span text, const struct xml_schema *schema,
                           enum xml_result expected, unsigned line, const char *words)
{
    struct xml_tree tree;
    struct error error = {0};
    enum xml_result result = xml_parse(&tree, text, schema, &error);
    cr_expect(result == expected && error.line == line && strstr(error.text, words),
              "%.200s gave %d at line %u: %s", text.data, result, error.line, error.text);
    if (result == XML_OK || result == XML_INVALID)
        xml_tree_free(&tree);
}

static const struct xml_node *root_of(const char *text)
{
    return document_from(text)->tree.nodes;
}

static const char *meaning_of(const char *text)
{
    struct buffer out = {0};
    xml_add_meaning(&out, root_of(text));
    return text_from(&out);
}

Test(xml, a_fault_of_form_names_its_line_and_its_cure)
{
    static const struct {
        const char *text;
        unsigned line;
        const char *words;
    } cases[] = {
        {"", 1, "empty"},
        {"<a>\n<b>\n</a>", 3, "<b> of line 2"},
        {"<a>\n<b>", 2, "still open"},
        {"<a>\nFire & Rescue</a>", 2, "&amp;"},
        {"<a>\n1 < 2</a>", 2, "&lt;"},
        {"<a>\n&nbsp;</a>", 2, "nbsp"},
        {"<a>\n<p:b/></a>", 2, "xmlns:p"},
        {"<a\nb=1/>", 2, "quotes"},
        {"<a b='1'\nb='2'/>", 2, "redefined"},
        {"<a xmlns:p='u:1' xmlns:q='u:1' p:b='' q:b=''/>", 1, "redefined"},
        {"<a/>\n<b/>", 2, "after the end"},
        {"x<a/>", 1, "before the first tag"},
        {"\n<?xml version='1.0'?><a/>", 2, "must come first"},
        {"\n<!DOCTYPE a [<!ENTITY e 'x'>]><a>&e;</a>", 2, "DOCTYPE"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        expect_verdict(span_of(cases[i].text), NULL, XML_MALFORMED, cases[i].line, cases[i].words);
    expect_verdict(BYTES("<a/>\n\0junk"), NULL, XML_MALFORMED, 2, "NUL");
    expect_verdict(BYTES("<a>\n\xE9</a>"), NULL, XML_NOT_UTF8, 2, "UTF-8");
}

static const char *attributes(const char *stem, size_t count)
{
    struct buffer out = {0};
    for (size_t i = 0; i < count; i++)
        buffer_printf(&out, " %s%zu='u:1'", stem, i);
    return text_from(&out);
}

Test(xml, each_limit_is_exact_and_named)
{
    for (unsigned over = 0; over <= 1; over++) {
        enum xml_result result = over ? XML_OVER_LIMIT : XML_OK;
        const char *deep = textf("%s%s", repeated("<a>", 64 + over), repeated("</a>", 64 + over));
        const char *wide = textf("<a%s/>", attributes("n", XML_ATTRIBUTES_MAX + over));
        const char *bound = textf("<a%s><b%s/></a>", attributes("xmlns:p", XML_BINDINGS_MAX - 1),
                                  attributes("xmlns:q", 1 + over));
        const char *named = textf("<a xmlns='u:%s'/>", repeated("n", 254 + over));
        expect_verdict(span_of(named), NULL, result, over, over ? "256" : "");
        expect_verdict(span_of(deep), NULL, result, over, over ? "64" : "");
        expect_verdict(span_of(wide), NULL, result, over, over ? "256" : "");
        expect_verdict(span_of(bound), NULL, result, over, over ? "256" : "");
    }
}

Test(xml, different_names_are_limited_wherever_they_stand)
{
    static const char *const forms[][2] = {
        {"<n", "/>"}, {"<b n", "=''/>"},         {"<?n", "?>"},
        {"&n", ";"},  {"<b xmlns:p='u:", "'/>"}, {"<b xmlns='u:", "'/>"},
    };
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        struct buffer content = {0};
        for (unsigned number = 0; number < 70000; number++)
            buffer_printf(&content, "%s%u%s", forms[i][0], number, forms[i][1]);
        expect_verdict(span_of(textf("<a>%s</a>", text_from(&content))), NULL, XML_OVER_LIMIT, 0,
                       "different names");
    }
}

Test(xml, form_outranks_the_schema)
{
    const struct xml_schema_file files[] = {
        {"a.xsd", span_of("<xs:schema " XSD "><xs:include schemaLocation='b.xsd'/></xs:schema>")},
        {"b.xsd", span_of("<xs:schema " XSD "><xs:element name='n' type='xs:byte'/></xs:schema>")},
    };
    struct error error = {0};
    cr_expect(!xml_schema_compile(files, 1, &error));
    struct xml_schema *schema = xml_schema_compile(files, 2, &error);
    REQUIRE(schema, "%s", error.text);
    expect_verdict(BYTES("<n>1<![CDATA[2]]>&#55;</n>"), schema, XML_OK, 0, "");
    expect_verdict(span_of(textf("<n>%s1</n>", repeated("&#48;", 800000))), schema, XML_OK, 0, "");
    expect_verdict(BYTES("<n>1<![CDATA[2]]><!-- -->&#56;</n>"), schema, XML_INVALID, 1, "128");
    expect_verdict(BYTES("\n<n>128</n>"), schema, XML_INVALID, 2, "128");
    expect_verdict(BYTES("<other/>"), schema, XML_INVALID, 1, "other");
    expect_verdict(BYTES("<n>128</n>\n<!-- -- -->"), schema, XML_MALFORMED, 2, "");
    xml_schema_free(schema);
}

Test(xml, values_are_read_as_the_schema_types_spell_them)
{
    uint64_t number = 0;
    cr_expect(xml_boolean(root_of("<a> tr<!-- x -->ue </a>"), false));
    cr_expect(xml_boolean(root_of("<a>1</a>"), false));
    cr_expect(!xml_boolean(root_of("<a>false</a>"), true));
    cr_expect(xml_boolean(NULL, true));
    cr_expect(xml_number(root_of("<a>\n+0<![CDATA[7]]></a>"), &number) && number == 7);
    cr_expect(!xml_number(root_of("<a>-1</a>"), &number) && !xml_number(NULL, &number));
    EXPECT_TEXT(kept(xml_attribute_copy(root_of("<a b=' x&amp;y '/>"), "b")), "x&y");
    EXPECT_TEXT(kept(xml_attribute_copy(root_of("<a xml:lang='en'/>"), "lang")), NULL);
}

Test(xml, meaning_does_not_repeat_a_long_namespace)
{
    const char *text =
        textf("<a xmlns:p='u:%s'>%s</a>", repeated("\"", 250), repeated("<p:b p:c=''/>", 1000));
    cr_expect(strlen(meaning_of(text)) < 10 * strlen(text));
}

Test(xml, meaning_ignores_spelling_and_nothing_else)
{
    const char *meaning = meaning_of("<a xmlns='u:1' x='1' y='2'><b>t</b><c/></a>");
    EXPECT_TEXT(meaning_of("<p:a y=\"2\" x='&#49;' xmlns:p='u:1'>\n<!-- note -->"
                           "<p:b> <![CDATA[t]]> </p:b><p:c></p:c></p:a>"),
                meaning);
    static const char *const others[] = {
        "<a xmlns='u:2' x='1' y='2'><b>t</b><c/></a>",
        "<a xmlns='u:1' x='2' y='1'><b>t</b><c/></a>",
        "<a xmlns='u:1' x='1' y='2'><b>u</b><c/></a>",
        "<a xmlns='u:1' x='1' y='2'><b>t<c/></b></a>",
        "<a xmlns='u:1' x='1' y='2'><c/><b>t</b></a>",
    };
    for (size_t i = 0; i < COUNT_OF(others); i++)
        cr_expect(strcmp(meaning_of(others[i]), meaning) != 0, "%s", others[i]);
}
