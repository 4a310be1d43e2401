#include "support/random_xml.h"

static const char *const namespaces[] = {"urn:one", "urn:two", "urn:x&amp;y"};
static const char *const element_names[] = {"a", "a", "b", "p:a", "q:b", "entry", "é-1.x"};
static const char *const attribute_names[] = {"uri", "id", "p:id", "q:uri", "xml:lang"};
static const char *const blanks[] = {" ", " ", "  ", "\n", "\t", "\r\n  "};

static const char *const value_parts[] = {
    "A", "&#65;", "&#x41;", " ", "\t", "\r\n", "&#10;", "&amp;", "&lt;", "&quot;", "/>", "é", "]]>",
};

static const char *const content_parts[] = {
    "text",
    "\n  ",
    "\r\n",
    "\r",
    "&amp;&#xE9;&#13;",
    "\"'/>",
    "😀",
    "<!-- <a uri='A'> & -->",
    "<!---->",
    "<![CDATA[</a> &amp; ]] <!--]]>",
    "<![CDATA[one\r\ntwo]]>",
    "<?note <b> ? > ?>",
};

const char *random_xml_prefix(const char *ns)
{
    if (!ns[0])
        return "";
    if (strcmp(ns, "urn:one") == 0)
        return "n1:";
    return strcmp(ns, "urn:two") == 0 ? "n2:" : "n3:";
}

static const char *maybe_blank(struct dice *dice)
{
    return dice_one_in(dice, 4) ? DICE_PICK(dice, blanks) : "";
}

const char *random_xml_value(struct dice *dice)
{
    struct buffer out = {0};
    bool single = dice_one_in(dice, 2);
    buffer_add_char(&out, single ? '\'' : '"');
    for (size_t count = dice_below(dice, 3); count; count--)
        buffer_add_text(&out, DICE_PICK(dice, value_parts));
    if (dice_one_in(dice, 8))
        buffer_add_char(&out, single ? '"' : '\'');
    buffer_add_char(&out, single ? '\'' : '"');
    return text_from(&out);
}

static void add_attribute(struct dice *dice, struct buffer *out, const char *name,
                          const char *quoted)
{
    buffer_printf(out, "%s%s", DICE_PICK(dice, blanks), name);
    buffer_printf(out, "%s=", maybe_blank(dice));
    buffer_printf(out, "%s%s", maybe_blank(dice), quoted);
}

static void add_declaration(struct dice *dice, struct buffer *out, const char *name)
{
    bool undeclares = strcmp(name, "xmlns") == 0 && dice_one_in(dice, 4);
    add_attribute(dice, out, name, textf("'%s'", undeclares ? "" : DICE_PICK(dice, namespaces)));
}

/* Declarations stand both before and after the attributes that use them. */
static void add_attributes(struct dice *dice, struct buffer *out, bool is_root)
{
    if (is_root || dice_one_in(dice, 6))
        add_declaration(dice, out, "xmlns:p");
    for (size_t i = 0; i < COUNT_OF(attribute_names); i++) {
        if (dice_one_in(dice, i ? 4 : 2))
            add_attribute(dice, out, attribute_names[i], random_xml_value(dice));
    }
    if (is_root || dice_one_in(dice, 6))
        add_declaration(dice, out, "xmlns:q");
    if (dice_one_in(dice, 4))
        add_declaration(dice, out, "xmlns");
    buffer_add_text(out, maybe_blank(dice));
}

static void add_content(struct dice *dice, struct buffer *out, size_t depth);

static void add_element(struct dice *dice, struct buffer *out, size_t depth)
{
    const char *name = DICE_PICK(dice, element_names);
    buffer_printf(out, "<%s", name);
    add_attributes(dice, out, depth == 0);
    if (depth && dice_one_in(dice, 3)) {
        buffer_add_text(out, "/>");
        return;
    }
    buffer_add_char(out, '>');
    add_content(dice, out, depth + 1);
    buffer_printf(out, "</%s%s>", name, maybe_blank(dice));
}

static void add_content(struct dice *dice, struct buffer *out, size_t depth)
{
    for (size_t count = dice_below(dice, depth == 1 ? 10 : 5); count; count--) {
        if (depth < 4 && dice_one_in(dice, 2))
            add_element(dice, out, depth);
        else
            buffer_add_text(out, DICE_PICK(dice, content_parts));
    }
}

const char *random_xml_document(struct dice *dice)
{
    static const char *const prologs[] = {
        "",
        "\xEF\xBB\xBF",
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n",
        "<?xml version='1.0' standalone='yes' ?>\r\n<!-- <a> -->",
    };
    static const char *const epilogs[] = {"", "\n", "\n<!-- </a> --><?end?>\n"};
    struct buffer out = {0};
    buffer_add_text(&out, DICE_PICK(dice, prologs));
    add_element(dice, &out, 0);
    buffer_add_text(&out, DICE_PICK(dice, epilogs));
    return text_from(&out);
}

const char *random_xml_element(struct dice *dice)
{
    struct buffer out = {0};
    add_element(dice, &out, 2);
    return text_from(&out);
}

const char *random_xml_content(struct dice *dice)
{
    struct buffer out = {0};
    add_content(dice, &out, 3);
    return text_from(&out);
}

static const char *damage_once(struct dice *dice, const char *text)
{
    static const char *const strays[] = {
        "",  "",  "",  "<",  ">",    "/",    "\"",   "'",   "=",        "&",      ";",
        ":", " ", "x", "--", "<!--", "<a/>", "</a>", "]]>", "&#xD800;", "xmlns:", "\x01",
    };
    size_t at = dice_below(dice, strlen(text) + 1);
    size_t lost = dice_below(dice, dice_one_in(dice, 8) ? 40 : 3);
    struct span rest = span_tail(span_of(text), at + lost);
    return textf("%.*s%s%.*s", (int)at, text, DICE_PICK(dice, strays), SPAN_ARGS(rest));
}

const char *random_xml_damage(struct dice *dice, const char *text)
{
    do
        text = damage_once(dice, text);
    while (dice_one_in(dice, 4));
    return text;
}
