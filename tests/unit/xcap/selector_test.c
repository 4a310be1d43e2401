/* Node selectors (RFC 4825 6.3 and 6.4), and what they read (8.3). */
#include "base/xml_value.h"
#include "support/documents.h"
#include "support/random_xml.h"

#define FIRST "<e uri='a/b]' n=\"1\">one</e>"
#define SECOND "<e uri='x&amp;y' n='1' p:n='2'/>"
#define FOREIGN "<p:e uri='z' xml:lang='en'><f xmlns='u:f'><g xmlns=''/></f></p:e>"
#define SAMPLE "<r xmlns:p='u:(p)'><!-- <e/> -->" FIRST "<other/>" FOREIGN SECOND "</r>"
#define BIND "?xmlns(x=u:(p))"

static const char *get(const char *selector)
{
    return document_get(SAMPLE, selector);
}

static const char *refusal(const char *text, const char *query)
{
    struct xcap_failure failure = {0};
    xcap_selector_free(xcap_selector_parse(text, query, "", &failure));
    return refusal_of(&failure);
}

Test(selector, picks_by_name_position_and_attribute)
{
    EXPECT_TEXT(get("r"), SAMPLE);
    EXPECT_TEXT(get("*/e[1]"), FIRST);
    EXPECT_TEXT(get("r/e[2]"), SECOND);
    EXPECT_TEXT(get("r/*[2]"), "<other/>");
    EXPECT_TEXT(get("r/e[@uri=\"a/b]\"]"), FIRST);
    EXPECT_TEXT(get("r/*[@uri='x&#38;y']"), SECOND);
    EXPECT_TEXT(get("r/e[@uri='x&y']"), SECOND);
    EXPECT_TEXT(get("r/e[2][@n='1']"), SECOND);
    EXPECT_TEXT(get("r/e[1]/@uri"), "'a/b]'");
}

Test(selector, finds_nothing_unless_exactly_one_node_fits)
{
    static const char *const misses[] = {
        "x",           "r[2]",          "r/e",
        "r/e[0]",      "r/e[3]",        "r/e[18446744073709551617]",
        "r/e[@n='1']", "r/e[@uri='z']", "r/e[1][@uri='x&y']",
        "r/e/@n",      "r/e[1]/@none",  "r/@p",
        "r/@xmlns",
    };
    for (size_t i = 0; i < COUNT_OF(misses); i++)
        cr_expect(!get(misses[i]), "%s", misses[i]);
    EXPECT_TEXT(get("r/@x:p?xmlns(x=" XMLNS_NAMESPACE ")"), NULL);
}

Test(selector, prefixes_are_the_querys_and_not_the_documents)
{
    EXPECT_TEXT(get("r/x:e" BIND), FOREIGN);
    EXPECT_TEXT(get("r/p:e?xmlns(p=u:other)"), NULL);
    EXPECT_TEXT(get("r/x:e?other(a(b))xmlns(x=u:old) xmlns(x = u:^(p^))"), FOREIGN);
    EXPECT_TEXT(get("r/e[@x:n='2']/@x:n" BIND), "'2'");
    EXPECT_TEXT(get("r/x:e/@xml:lang" BIND), "'en'");

    struct xcap_view view = {.document = document_from("<r xmlns='u:d' a='1'/>")};
    EXPECT_TEXT(view_get(&view, "r/@a", "u:d"), "'1'");
    EXPECT_TEXT(view_get(&view, "r/@a", ""), NULL);
}

/* RFC 4825 10 */
Test(selector, bindings_are_those_in_scope)
{
    EXPECT_TEXT(get("r/*[3]/namespace::*"), "<p:e xmlns:p='u:(p)'/>");
    EXPECT_TEXT(get("r/*[3]/*/namespace::*"), "<f xmlns='u:f' xmlns:p='u:(p)'/>");
    EXPECT_TEXT(get("r/*[3]/*/g/namespace::*"), "<g xmlns:p='u:(p)'/>");
}

/* RFC 4825 8: an unbound prefix is 400, and an extension that is not understood is 404. */
Test(selector, refuses_what_it_cannot_evaluate)
{
    EXPECT_TEXT(refusal("r/p:e", NULL), "400");
    EXPECT_TEXT(refusal("r/@p:a", "xmlns(q=u:1)"), "400");
    EXPECT_TEXT(refusal("r", "xmlns(p=u:1"), "400");
    EXPECT_TEXT(refusal("", NULL), "400");
    EXPECT_TEXT(refusal("r//e", NULL), "400");
    static const char *const extensions[] = {
        "r/text()",     "r/e[last()]",    "r/e[-1]", "r/e[1", "r/e[@a]", "r/e[@a=1]",
        "r/e[@a='1\"]", "r/e[@a='1'][1]", "r/@a/b",  "@a",    "r/..",    "r/namespace::*/e",
    };
    for (size_t i = 0; i < COUNT_OF(extensions); i++)
        cr_expect_str_eq(or_null(refusal(extensions[i], NULL)), "404", "%s", extensions[i]);
}

static const char *uri_of(const struct xml_node *node)
{
    const struct xml_attribute *uri = xml_attribute(node, "", "uri");
    struct buffer out = {0};
    if (!uri)
        return NULL;
    xml_add_unescaped(&out, xml_attribute_raw(uri));
    return text_from(&out);
}

/* Returns how many children have the value, and gives the first. */
static size_t scan_for(const struct xml_node *parent, const char *value,
                       const struct xml_node **first)
{
    size_t count = 0;
    *first = NULL;
    XML_EACH_CHILD(child, parent) {
        const char *uri = uri_of(child);
        if (uri && strcmp(uri, value) == 0 && !count++)
            *first = child;
    }
    return count;
}

static void compare_with_scan(struct dice *dice, const struct xcap_document *document,
                              const struct xml_node *source)
{
    const char *value = uri_of(source);
    const struct xml_tree *tree = &document->tree;
    const struct xml_node *first = NULL;
    for (const struct xml_node *parent = tree->nodes; xml_contains(tree->nodes, parent); parent++) {
        scan_for(parent, value, &first);
        PROPERTY(dice, xcap_document_find_uri(document, parent, span_of(value)) == first,
                 "[%s] in %s", value, tree->text.data);
    }
    struct span quoted = xml_attribute_quoted(xml_attribute(source, "", "uri"));
    const char *selector = textf("*/*[@uri=%s]", text_of(quoted));
    struct xcap_match match =
        xcap_view_select(&(struct xcap_view){.document = document}, selector_from(selector, ""));
    size_t count = scan_for(tree->nodes, value, &first);
    PROPERTY(dice, match.found == (count == 1) && match.ambiguous == (count > 1), "%s in %s",
             selector, tree->text.data);
    PROPERTY(dice, !match.found || match.element == first, "%s in %s", selector, tree->text.data);
}

Test(selector, the_uri_index_agrees_with_a_scan)
{
    for (struct dice dice = dice_for(200); dice_next_round(&dice);) {
        const struct xcap_document *document = document_from(random_xml_document(&dice));
        for (size_t i = 0; i < document->tree.node_count; i++) {
            if (uri_of(&document->tree.nodes[i]))
                compare_with_scan(&dice, document, &document->tree.nodes[i]);
        }
    }
}
