/* What a member without the right to the list sees (TS 24.481 7.2.12.1). */
#include "group/group.h"
#include "support/documents.h"
#include "support/groups.h"
#include "support/random_xml.h"

#define OWN "sip:own@north"
#define LIST "group/list-service/list"

static struct xcap_view view_of(const char *text, const char *member)
{
    struct xcap_failure failure = {0};
    const struct xcap_document *document = document_from(text);
    struct group *group = group_read(document, &failure);
    REQUIRE(group, "%s", failure.error.text);
    struct xcap_view view = group_view_own_entry(group, document, member);
    group_free(group);
    return view;
}

/* All that the answer to a GET could tell. */
static const char *answer(const struct xcap_view *view, const char *selector)
{
    struct xcap_match match = xcap_view_select(view, selector_from(selector, GROUP_NS));
    if (match.found)
        return view_get(view, selector, GROUP_NS);
    return match.hidden ? "hidden" : textf("absent %zu %d", match.steps, match.ambiguous);
}

Test(group_view, is_the_document_with_one_entry)
{
    struct xcap_view view = view_of(GROUP(.members = "sip:a@b " OWN " sip:c@b"), OWN);
    EXPECT_TEXT(body_text(xcap_view_document(&view)), GROUP(.members = OWN));
    EXPECT_TEXT(answer(&view, LIST "/entry[@uri='" OWN "']/@uri"), "\"" OWN "\"");
    EXPECT_TEXT(answer(&view, LIST "/entry[1]"), "<entry uri=\"" OWN "\"/>");
    EXPECT_HOLDS(answer(&view, LIST "/entry[1]/none"), "absent");
    EXPECT_HOLDS(answer(&view, "group/list-service/none"), "absent");

    static const char *const hidden[] = {
        LIST,
        LIST "/@none",
        LIST "/namespace::*",
        LIST "/entry[2]",
        LIST "/entry[@uri='sip:a@b']",
        LIST "/entry[@uri='sip:none@b']/@uri",
        "*/*/*[2]",
    };
    for (size_t i = 0; i < COUNT_OF(hidden); i++)
        cr_expect_str_eq(answer(&view, hidden[i]), "hidden", "%s", hidden[i]);
}

Test(group_view, may_have_no_entry_or_no_list)
{
    const char *text = GROUP(.members = "sip:a@b");
    struct xcap_view view = view_of(text, OWN);
    EXPECT_TEXT(body_text(xcap_view_document(&view)), GROUP(.members = ""));
    const char *without = body_text(group_without_list(view.document));
    EXPECT_HOLDS(without, "</display-name>\n\n<oxe:supported-services>");
    EXPECT_TEXT(body_text(group_without_list(document_from(without))), without);
}

static const char *others(struct dice *dice, const char *stem)
{
    static const char *const between[] = {"", "\n  ", "<!-- secret -->", "<?secret?>"};
    struct buffer out = {0};
    for (size_t i = dice_below(dice, 4); i; i--) {
        buffer_printf(&out, "%s<entry uri='sip:secret%s%zu@b'", DICE_PICK(dice, between), stem, i);
        buffer_printf(&out, " id=%s><secret/></entry>", random_xml_value(dice));
    }
    buffer_add_text(&out, dice_one_in(dice, 2) ? "<!-- secret -->" : "");
    return text_from(&out);
}

static const char *random_selector(struct dice *dice)
{
    static const char *const steps[][8] = {
        {"group", "*", "group", "*", "group", "*", "group[1]", "none"},
        {"list-service", "*", "*[1]", "list-service", "*", "*[1]", "*", "*[2]"},
        {"list", "*[2]", "list[1]", "list", "*[2]", "list[2]", "*", "display-name"},
        {"entry", "*[1]", "entry[2]", "entry[@uri='sip:own@north']", "@id", "*[@id='']",
         "*[@uri='sip:secret-a1@b']", "entry[1][@uri='sip:secret-a1@b']"},
        {"@uri", "@id", "secret", "*", "namespace::*", "*[1]", "mine", "*[2]"},
    };
    const char *selector = DICE_PICK(dice, steps[0]);
    size_t depth = 1 + dice_below(dice, COUNT_OF(steps));
    for (size_t i = 1; i < depth && !strstr(selector, "/@"); i++)
        selector = textf("%s/%s", selector, DICE_PICK(dice, steps[i]));
    return selector;
}

Test(group_view, tells_nothing_of_the_other_entries)
{
    const char *own = "\n<entry uri='" OWN "'><mine/></entry>";
    struct xcap_view alone = view_of(GROUP(.entries = own), OWN);
    for (struct dice dice = dice_for(100); dice_next_round(&dice);) {
        const char *before = others(&dice, "-a");
        const char *entries = textf("%s%s%s", before, own, others(&dice, "-b"));
        struct xcap_view view = view_of(GROUP(.entries = entries), OWN);
        const char *seen = body_text(xcap_view_document(&view));
        PROPERTY(&dice, strstr(seen, own) && !strstr(seen, "secret"), "%s", seen);
        PROPERTY_SAME(&dice, seen, body_text(xcap_view_document(&alone)));
        for (size_t i = 0; i < 30; i++) {
            const char *selector = random_selector(&dice);
            PROPERTY_SAME(&dice, answer(&view, selector), answer(&alone, selector));
        }
    }
}
