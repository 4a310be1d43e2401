/* Our tree against libxml2's DOM: each is written out in one form, and the two must be equal. */
#include <libxml/parser.h>

#include "base/encoding.h"
#include "base/xml_parse.h"
#include "base/xml_value.h"
#include "support/random_xml.h"

#define REFUSED "refused"

static void describe_ours(struct buffer *out, const struct xml_node *node)
{
    struct buffer scratch = {0};
    buffer_printf(out, "({%s}%.*s", node->ns, SPAN_ARGS(xml_name(node)));
    for (size_t i = 0; i < node->attribute_count; i++) {
        const struct xml_attribute *attribute = &node->attributes[i];
        struct span value = xml_attribute_value(attribute, &scratch);
        if (!xml_is_declaration(attribute))
            buffer_printf(out, " {%s}%.*s=[%.*s]", attribute->ns,
                          SPAN_ARGS(xml_attribute_name(attribute)), SPAN_ARGS(value));
    }
    buffer_free(&scratch);
    XML_EACH_CHILD(child, node)
        describe_ours(out, child);
    buffer_printf(out, " [%s])", kept(xml_text_copy(node)));
}

static const char *our_reading(const char *text)
{
    struct xml_tree tree;
    if (xml_parse(&tree, span_of(text), NULL, &(struct error){0}) != XML_OK)
        return REFUSED;
    struct buffer out = {0};
    describe_ours(&out, tree.nodes);
    xml_tree_free(&tree);
    return text_from(&out);
}

static const char *name_in_dom(const xmlNs *ns, const xmlChar *name)
{
    return textf("{%s}%s", ns ? (const char *)ns->href : "", (const char *)name);
}

/* XML 1.0 2.11 holds in CDATA too, where libxml2 2.9 does not always apply it. */
static void add_dom_text(struct buffer *out, const xmlNode *node)
{
    for (const char *c = (const char *)node->content; *c; c++) {
        bool is_line_end = *c == '\r' && node->type == XML_CDATA_SECTION_NODE;
        if (!is_line_end || c[1] != '\n')
            buffer_add_char(out, is_line_end ? '\n' : *c);
    }
}

static void describe_dom(struct buffer *out, const xmlNode *node)
{
    buffer_printf(out, "(%s", name_in_dom(node->ns, node->name));
    for (const xmlAttr *attribute = node->properties; attribute; attribute = attribute->next) {
        xmlChar *value = xmlNodeGetContent((const xmlNode *)attribute);
        buffer_printf(out, " %s=[%s]", name_in_dom(attribute->ns, attribute->name), value);
        xmlFree(value);
    }
    struct buffer text = {0};
    for (const xmlNode *child = node->children; child; child = child->next) {
        if (child->type == XML_ELEMENT_NODE)
            describe_dom(out, child);
        else if (child->type == XML_TEXT_NODE || child->type == XML_CDATA_SECTION_NODE)
            add_dom_text(&text, child);
    }
    buffer_printf(out, " [%s])", text_of(span_trim(buffer_span(&text))));
    buffer_free(&text);
}

/* A namespace name need not be a valid URI. */
static void note_fault(void *context, xmlErrorPtr fault)
{
    bool *faulty = context;
    *faulty |= fault->level >= XML_ERR_ERROR && fault->code != XML_WAR_NS_URI;
}

static const char *dom_reading(const char *text)
{
    bool faulty = false;
    xmlSetStructuredErrorFunc(&faulty, note_fault);
    xmlDoc *document =
        xmlReadMemory(text, (int)strlen(text), NULL, NULL, XML_PARSE_NONET | XML_PARSE_NOENT);
    xmlSetStructuredErrorFunc(NULL, NULL);
    struct buffer out = {0};
    if (document && !faulty)
        describe_dom(&out, xmlDocGetRootElement(document));
    else
        buffer_add_text(&out, REFUSED);
    xmlFreeDoc(document);
    return text_from(&out);
}

static const char *agreed_reading(struct dice *dice, const char *text)
{
    const char *ours = our_reading(text);
    const char *theirs = dom_reading(text);
    PROPERTY(dice, strcmp(ours, theirs) == 0, "%s\n   ours: %s\nlibxml2: %s", text, ours, theirs);
    return ours;
}

Test(xml_oracle, agrees_on_well_formed_documents)
{
    for (struct dice dice = dice_for(400); dice_next_round(&dice);) {
        const char *text = random_xml_document(&dice);
        PROPERTY(&dice, strcmp(agreed_reading(&dice, text), REFUSED) != 0, "%s", text);
    }
}

Test(xml_oracle, agrees_on_damaged_documents)
{
    for (struct dice dice = dice_for(2000); dice_next_round(&dice);) {
        const char *text = random_xml_damage(&dice, random_xml_document(&dice));
        if (encoding_check_xml(span_of(text), &(struct error){0}))
            agreed_reading(&dice, text);
        else /* libxml2 takes other encodings */
            PROPERTY_SAME(&dice, our_reading(text), REFUSED);
    }
}
