/* GET(PUT(x)) = x, an edit leaves all other bytes alone, and DELETE undoes an insertion. */
#include "support/documents.h"
#include "support/random_xml.h"

/* A random element of a random document. */
struct spot {
    struct dice *dice;
    const char *text;
    const struct xml_tree *tree;
    const struct xml_node *node;
};

static struct spot pick_spot(struct dice *dice)
{
    const char *text = random_xml_document(dice);
    const struct xml_tree *tree = &document_from(text)->tree;
    return (struct spot){dice, text, tree, &tree->nodes[dice_below(dice, tree->node_count)]};
}

static const char *step_to(const struct xml_node *node, bool by_name)
{
    const char *name = text_of(xml_name(node));
    size_t position = 1;
    XML_EACH_CHILD(sibling, xml_parent(node))
        position += sibling < node && (!by_name || xml_is(sibling, node->ns, name));
    if (by_name)
        return textf("%s%s[%zu]", random_xml_prefix(node->ns), name, position);
    return textf("*[%zu]", position);
}

static const char *path_to(struct dice *dice, const struct xml_node *node)
{
    const char *step = step_to(node, dice_one_in(dice, 2));
    return xml_parent(node) ? textf("%s/%s", path_to(dice, xml_parent(node)), step) : step;
}

static const char *selector_below(struct dice *dice, const struct xml_node *node, const char *step)
{
    return textf("%s/%s?" RANDOM_XML_BINDINGS, path_to(dice, node), step);
}

static const char *spliced(struct span text, struct span old, const char *new)
{
    return textf("%s%s%s", text_of(span_between(text.data, old.data)), new,
                 text_of(span_between(span_end(old), span_end(text))));
}

/* Returns the document after a PUT that must succeed and read back. */
static const char *put(const struct spot *spot, const char *selector, const char *body,
                       bool creates)
{
    struct edit_outcome outcome = document_edit(spot->text, selector, body);
    PROPERTY(spot->dice, outcome.document && outcome.created == creates,
             "PUT of %s at %s gave %s in %s", body, selector, or_null(outcome.refusal), spot->text);
    PROPERTY_SAME(spot->dice, or_null(document_get(outcome.document, selector)), body);
    return outcome.document;
}

static const char *without(const char *text, const char *selector)
{
    return or_null(document_edit(text, selector, NULL).document);
}

Test(edit_property, replacing_an_element_changes_it_alone)
{
    for (struct dice dice = dice_for(300); dice_next_round(&dice);) {
        struct spot spot = pick_spot(&dice);
        if (!xml_parent(spot.node))
            continue;
        const char *selector =
            selector_below(&dice, xml_parent(spot.node), step_to(spot.node, false));
        const char *body = random_xml_element(&dice);
        const char *result = put(&spot, selector, body, false);
        PROPERTY_SAME(&dice, result, spliced(spot.tree->text, xml_outer(spot.node), body));
    }
}

static const char *new_step(struct dice *dice, const struct xml_node *parent)
{
    bool by_name = dice_one_in(dice, 2);
    size_t count = 0;
    XML_EACH_CHILD(child, parent)
        count += !by_name || xml_is(child, "urn:one", "a");
    const char *position = textf("[%zu]", 1 + dice_below(dice, count + 1));
    return textf("%s%s[@new='1']", by_name ? "n1:a" : "*", dice_one_in(dice, 3) ? "" : position);
}

/* The one change beside the node itself: <a/> must become <a></a> to take a child. */
static const char *with_node_opened(const struct spot *spot)
{
    if (!xml_is_empty_tag(spot->node))
        return spot->text;
    struct span close = span_tail(xml_outer(spot->node), xml_outer(spot->node).size - 2);
    const char *name = text_of(xml_qualified_name(spot->node));
    return spliced(spot->tree->text, close, textf("></%s>", name));
}

Test(edit_property, an_inserted_element_adds_itself_alone_and_delete_undoes_it)
{
    for (struct dice dice = dice_for(300); dice_next_round(&dice);) {
        struct spot spot = pick_spot(&dice);
        const char *selector = selector_below(&dice, spot.node, new_step(&dice, spot.node));
        const char *body = textf("<a new=\"1\" xmlns='urn:one'>%s</a>", random_xml_content(&dice));
        const char *result = put(&spot, selector, body, true);
        struct span arrived = {strstr(result, body), strlen(body)};
        PROPERTY_SAME(&dice, spliced(span_of(result), arrived, ""), with_node_opened(&spot));
        PROPERTY_SAME(&dice, without(result, selector), with_node_opened(&spot));
    }
}

/* Is `longer` the text `shorter` with one run of bytes put in? */
static bool is_one_insertion(const char *shorter, const char *longer)
{
    size_t same = 0;
    while (shorter[same] && shorter[same] == longer[same])
        same++;
    return span_ends(span_of(longer + same), shorter + same);
}

Test(edit_property, an_attribute_changes_alone_and_delete_undoes_a_new_one)
{
    static const struct xcap_name names[] = {
        {"", "", "uri"},
        {XML_NAMESPACE, "xml:", "lang"},
        {"urn:one", "n1:", "id"},
        {"urn:x&y", "n3:", "uri"},
    };
    for (struct dice dice = dice_for(400); dice_next_round(&dice);) {
        struct spot spot = pick_spot(&dice);
        struct xcap_name name = DICE_PICK(&dice, names);
        const struct xml_attribute *old = xml_attribute(spot.node, name.ns, name.local);
        const char *step = textf("@%s%s", name.prefix, name.local);
        const char *selector = selector_below(&dice, spot.node, step);
        const char *body = random_xml_value(&dice);
        const char *result = put(&spot, selector, body, !old);
        if (old)
            PROPERTY_SAME(&dice, result, spliced(spot.tree->text, xml_attribute_quoted(old), body));
        else if (strstr(result, "xmlns:n")) /* the declaration that came with it stays */
            PROPERTY(&dice, is_one_insertion(spot.text, result), "%s\n%s", spot.text, result);
        else
            PROPERTY_SAME(&dice, without(result, selector), spot.text);
    }
}

Test(edit_property, a_damaged_body_is_refused_or_reads_back)
{
    for (struct dice dice = dice_for(500); dice_next_round(&dice);) {
        struct spot spot = pick_spot(&dice);
        if (!xml_parent(spot.node))
            continue;
        const char *selector =
            selector_below(&dice, xml_parent(spot.node), step_to(spot.node, false));
        const char *body = random_xml_damage(&dice, random_xml_element(&dice));
        struct edit_outcome outcome = document_edit(spot.text, selector, body);
        if (outcome.document)
            PROPERTY_SAME(&dice, or_null(document_get(outcome.document, selector)),
                          text_of(span_trim(span_of(body))));
        else
            PROPERTY(&dice, span_starts(span_of(outcome.refusal), "not-"), "%s for %s",
                     outcome.refusal, body);
    }
}
