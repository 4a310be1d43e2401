/* Reading, writing, selecting and splicing <on-network-regrouped>. */
#include "group/mark.h"

#include "support/dice.h"
#include "support/documents.h"
#include "support/groups.h"

#define ID "sip:t@north.example"

static struct mark mark;

static void tear_down(void)
{
    mark_free(&mark);
}

TestSuite(mark, .fini = tear_down);

/* Reads the first child of a request's operation into `mark`. Returns the objection, or NULL. */
static const char *read_request(const char *content)
{
    struct error error = {0};
    const char *text = textf("<op xmlns='" GMOP_NS "' xmlns:m='" MCPTT_NS "'>%s</op>", content);
    mark_free(&mark);
    bool read = mark_read(&mark, xml_first_child(document_from(text)->tree.nodes), &error);
    return read ? NULL : textf("%s", error.text);
}

static const char *numbered_ids(size_t count)
{
    struct buffer ids = {0};
    for (size_t i = 0; i < count; i++)
        buffer_printf(&ids, "sip:g%zu@a ", i);
    return text_from(&ids);
}

Test(mark, keeps_each_constituent_once_as_it_was_first_written)
{
    EXPECT_TEXT(read_request(mark_text(ID, "sip:g@A tel:+1-2 sip:g@a tel:+12")), NULL);
    REQUIRE(mark.constituents.count == 2, "it has %zu", mark.constituents.count);
    EXPECT_TEXT(mark.constituents.items[0], "sip:g@A");
    cr_expect(constituents_have(&mark.constituents, "sip:g@a"));
    cr_expect_not(constituents_have(&mark.constituents, "sip:G@a"));
}

Test(mark, needs_identities_and_at_most_64_constituents)
{
    EXPECT_HOLDS(read_request("<m:other/>"), "holds no");
    EXPECT_HOLDS(read_request(mark_text("flood", "sip:g@a")), "SIP or tel");
    EXPECT_HOLDS(read_request(mark_text(ID, "sip:g@a harbour")), "\"harbour\"");
    EXPECT_TEXT(read_request(mark_text(ID, numbered_ids(64))), NULL);
    EXPECT_HOLDS(read_request(mark_text(ID, numbered_ids(65))), "limit of 64");
}

Test(mark, takes_the_settings_beside_it_in_a_request_but_not_in_a_group)
{
    const char *both =
        textf("%s%s", mark_text(ID, "sip:g@a"), SETTING_TEXT("protect-media", "false"));
    EXPECT_TEXT(read_request(both), NULL);
    EXPECT_NUMBER(mark.settings.media, PROTECTION_OFF);
    mark_free(&mark);
    const struct xml_node *in_group = mark_find(document_from(GROUP(.settings = both)), ID);
    cr_expect(mark_read(&mark, in_group, &(struct error){0}));
    EXPECT_NUMBER(mark.settings.media, PROTECTION_UNSTATED);
}

static const char *selected_by(const char *step)
{
    const char *text = textf("group/list-service/%s?xmlns(m=" MCPTT_NS ")", step);
    return kept(mark_selected(selector_from(text, GROUP_NS)));
}

Test(mark, is_selected_by_its_temporary_id_alone)
{
    const char *step = "m:on-network-regrouped[@temporary-MCPTT-group-ID='sip:t@NORTH.example']";
    EXPECT_TEXT(selected_by(step), ID);
    EXPECT_TEXT(selected_by(textf("%s/m:protect-media", step)), NULL);
    EXPECT_TEXT(selected_by(textf("%s/@other", step)), NULL);
    EXPECT_TEXT(selected_by("m:on-network-regrouped[1]"), NULL);
    EXPECT_TEXT(selected_by("m:on-network-regrouped[@other='" ID "']"), NULL);
}

static const char *any_gap(struct dice *dice)
{
    static const char *const pieces[] = {"", "", " ", "\t", "\n", "\r\n", "\r", "<!-- c -->"};
    struct buffer gap = {0};
    for (size_t count = dice_below(dice, 4); count; count--)
        buffer_add_text(&gap, DICE_PICK(dice, pieces));
    return text_from(&gap);
}

/* It may bind the mark's prefix to something else. */
static const char *any_group(struct dice *dice)
{
    static const char *const children[] = {"<list/>", "<mcpttgi:x>y</mcpttgi:x>", "<x><y/></x>"};
    struct buffer text = {0};
    buffer_add_text(&text, "<group xmlns='" GROUP_NS "' xmlns:mcpttgi='urn:x'><list-service>");
    for (size_t count = 1 + dice_below(dice, 3); count; count--) {
        buffer_add_text(&text, any_gap(dice));
        buffer_add_text(&text, DICE_PICK(dice, children));
    }
    buffer_printf(&text, "%s</list-service></group>", any_gap(dice));
    return text_from(&text);
}

static void draw_mark(struct dice *dice, const char *id)
{
    mark_free(&mark);
    mark.temporary_id = copy_text(id);
    mark.requestor = copy_text("sip:r&d@north.example");
    for (size_t count = 2 + dice_below(dice, 3); count; count--)
        names_adopt(&mark.constituents, format_text("sip:g&%zu@a", count));
    mark.settings.has_priority = dice_one_in(dice, 2);
    mark.settings.priority = mark.settings.has_priority ? (unsigned)dice_below(dice, 256) : 0;
    mark.settings.media = (enum protection)dice_below(dice, 3);
    mark.settings.floor_control = (enum protection)dice_below(dice, 3);
    mark.settings.multicast = dice_one_in(dice, 2);
}

static const char *spliced(const char *text, const char *id, const struct mark *placed)
{
    struct xcap_document *result = mark_splice(document_from(text), id, placed);
    REQUIRE(result, "the splice broke %s", text);
    text = text_of(result->text->bytes);
    xcap_document_release(result);
    return text;
}

static bool reads_back(const char *text, const char *id)
{
    struct mark read = {0};
    bool same = mark_read(&read, mark_find(document_from(text), id), &(struct error){0}) &&
                strcmp(read.requestor, mark.requestor) == 0 &&
                names_equal(&read.constituents, &mark.constituents) &&
                shared_equal(&read.settings, &mark.settings);
    mark_free(&read);
    return same;
}

Test(mark, placing_replacing_and_removing_in_any_order_gives_back_the_same_bytes)
{
    static const char *const ids[] = {"sip:a@x", "sip:b&c@x", "tel:+1"};
    for (struct dice dice = dice_for(200); dice_next_round(&dice);) {
        const char *original = any_group(&dice);
        const char *text = original;
        for (size_t count = 1 + dice_below(&dice, 4); count; count--) {
            const char *id = DICE_PICK(&dice, ids);
            draw_mark(&dice, id);
            text = spliced(text, id, &mark);
            PROPERTY(&dice, reads_back(text, id), "%s", text);
        }
        size_t first = dice_below(&dice, COUNT_OF(ids));
        for (size_t i = 0; i < COUNT_OF(ids); i++)
            text = spliced(text, ids[(first + i) % COUNT_OF(ids)], NULL);
        PROPERTY_SAME(&dice, text, original);
    }
}
