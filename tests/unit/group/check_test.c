/* What is refused, what is stored with a warning, and what is read from a group document. */
#include "group/check.h"

#include "group/gmop.h"
#include "support/documents.h"
#include "support/groups.h"

#define SETTING(name, value) "<m:" name ">" value "</m:" name ">"
#define OFF_NETWORK(type, address)                          \
    SETTING("off-network-ProSe-layer-2-group-id", "0A0B0C") \
    SETTING("off-network-PDN-type", type) SETTING("off-network-IP-multicast-address", address)
#define SERVICE(enabler, media)                                                         \
    "<oxe:service enabler='" enabler "'><oxe:group-media>" media "</oxe:group-media></" \
    "oxe:service>"
#define TIMEOUT_ACTION \
    "on-network-action-upon-expiration-of-timeout-for-acknowledgement-of-required-members"

static struct group_schema *schema;
static unsigned max_priority = GROUP_PRIORITY_MAX;

/* Of the last document that was judged. */
static struct group *group;
static const char *warnings;

static void set_up(void)
{
    struct error error = {0};
    schema = group_schema_new(&error);
    REQUIRE(schema, "%s", error.text);
}

static void tear_down(void)
{
    group_free(group);
    group_schema_free(schema);
}

TestSuite(group_check, .init = set_up, .fini = tear_down);

static const char *lines_of(struct group_warnings *found)
{
    struct buffer out = {0};
    for (size_t i = 0; i < found->count; i++)
        buffer_printf(&out, "%u: %s\n", found->items[i].line, found->items[i].text);
    group_warnings_free(found);
    return text_from(&out);
}

/* Returns the condition and its line, or NULL if the document is accepted. */
static const char *judge(const char *text)
{
    struct xcap_failure failure = {0};
    struct group_warnings found = {0};
    struct group_limits limits = {schema, max_priority};
    struct blob *blob = blob_copy(span_of(text));
    struct xcap_document *document = xcap_document_parse(blob, schema->xsd, &failure);
    group_free(group);
    group = failure.status ? NULL : group_check(&limits, document, &found, &failure);
    warnings = lines_of(&found);
    xcap_document_release(document);
    blob_release(blob);
    return group ? NULL : textf("%s at %u", refusal_of(&failure), failure.error.line);
}

static const struct group *accepted(const char *text)
{
    const char *refusal = judge(text);
    REQUIRE(!refusal, "%s: %s", refusal, text);
    return group;
}

static const char *warnings_for(const char *settings)
{
    accepted(GROUP(.settings = settings));
    return warnings;
}

Test(group_check, reads_the_id_the_name_and_the_members)
{
    const struct group *read = accepted(GROUP(.id = "SIP:Crew@North.example", .name = "A &amp; B",
                                              .members = "sip:a@B tel:+1-555 sip:A@b"));
    EXPECT_TEXT(warnings, "");
    EXPECT_TEXT(read->written_id, "SIP:Crew@North.example");
    EXPECT_TEXT(read->id, "sip:Crew@north.example");
    EXPECT_TEXT(read->name, "A & B");
    EXPECT_NUMBER(read->members.count, 3);
    EXPECT_TEXT(members_identity(&read->members, 1), "tel:+1555");
    cr_expect(members_find(&read->members, "sip:a@b") && !members_find(&read->members, "sip:c@b"));
    EXPECT_TEXT(accepted(GROUP(.id = "crew"))->id, NULL);
}

Test(group_check, reads_the_elements_of_a_regroup)
{
    const struct group *read = accepted(GROUP(.settings = temporary_text("sip:a@B sip:c@d")));
    cr_expect(read->is_temporary && read->constituents.count == 2);
    cr_expect(names_have(&read->constituents, "sip:a@b"));
    read = accepted(GROUP(.settings = mark_text("sip:t@B", "sip:a@b")));
    cr_expect(!read->is_temporary && names_have(&read->regrouped_in, "sip:t@b"));
}

Test(group_check, finds_each_of_25000_members)
{
    struct buffer members = {0};
    for (size_t i = 0; i < 25000; i++)
        buffer_printf(&members, "sip:%zu@a ", i);
    const struct group *read = accepted(GROUP(.members = text_from(&members)));
    for (size_t i = 0; i < 25000; i++) {
        const struct member *member = members_find(&read->members, textf("sip:%zu@a", i));
        REQUIRE(member == &read->members.items[i], "member %zu", i);
    }
}

Test(group_check, what_fails_the_schema_is_refused_with_its_line)
{
    EXPECT_TEXT(judge("<group/>"), "schema-validation-error at 1");
    EXPECT_TEXT(judge("<group xmlns='" GROUP_NS "'/>"), "schema-validation-error at 1");
    EXPECT_TEXT(judge("<ruleset xmlns='" POLICY_NS "'/>"), "schema-validation-error at 1");
    EXPECT_TEXT(judge(GROUP(.entries = "<entry/>")), "schema-validation-error at 5");
    EXPECT_TEXT(judge(GROUP(.settings = SETTING("protect-media", "yes"))),
                "schema-validation-error at 6");
    EXPECT_TEXT(judge(GROUP(.settings = "<cp:ruleset><cp:rule id='a'/><cp:rule id='a'/>"
                                        "</cp:ruleset>")),
                "schema-validation-error at 6");
}

Test(group_check, priorities_end_at_the_configured_maximum)
{
    const char *member = "<entry uri='sip:a@b'>" SETTING("user-priority", "8") "</entry>";
    EXPECT_TEXT(judge(GROUP(.settings = SETTING("on-network-group-priority", "255"))), NULL);
    EXPECT_TEXT(judge(GROUP(.settings = SETTING("on-network-group-priority", "256"))),
                "schema-validation-error at 6");
    max_priority = 7;
    EXPECT_TEXT(judge(GROUP(.settings = SETTING("on-network-group-priority", "7"))), NULL);
    EXPECT_TEXT(judge(GROUP(.settings = SETTING("on-network-group-priority", " +08 "))),
                "schema-validation-error at 6");
    EXPECT_TEXT(judge(GROUP(.entries = member)), "schema-validation-error at 5");
}

Test(group_check, constraints_beyond_the_schema)
{
    EXPECT_TEXT(judge("<group xmlns='" GROUP_NS "'><list-service uri='sip:a@b'/>\n"
                      "<list-service uri='sip:c@b'/></group>"),
                "constraint-failure at 2");
    EXPECT_TEXT(judge(GROUP(.members = "sip:a@b sip:c@b SIP:a@B")), "constraint-failure at 7");
    EXPECT_TEXT(judge(GROUP(.members = "tel:+1-2 tel:+12")), "constraint-failure at 6");
    EXPECT_TEXT(judge(GROUP(.members = "mailto:a@b")), "constraint-failure at 5");
    EXPECT_TEXT(judge(GROUP(.entries = "<external anchor='http://h/list'/>")),
                "constraint-failure at 5");
    EXPECT_TEXT(judge(GROUP(.settings = SETTING("group-key-transport-payload", "00"))),
                "constraint-failure at 6");
}

Test(group_check, an_unknown_element_passes_unless_it_must_be_understood)
{
    EXPECT_TEXT(warnings_for("<x xmlns='u:1'><y/></x>"), "");
    EXPECT_TEXT(warnings_for("<x xmlns='u:1' oxe:must-understand='false'/>"), "");
    accepted(GROUP(.services = SERVICE(MCPTT_ICSI, "<m:mcptt-speech must-understand='1'/>")));
    EXPECT_TEXT(judge(GROUP(.settings = "<x xmlns='u:1' oxe:must-understand='true'/>")),
                "constraint-failure at 6");
    EXPECT_TEXT(judge(GROUP(.settings = "<m:new must-understand='1'/>")),
                "constraint-failure at 6");
}

Test(group_check, a_misspelt_element_gets_the_likely_name)
{
    EXPECT_HOLDS(warnings_for("<m:disabled/>"), "<on-network-disabled>");
    EXPECT_HOLDS(warnings_for("<m:protect-meida/>"), "<protect-media>");
    EXPECT_HOLDS(warnings, "6: <protect-meida>");
    EXPECT_HOLDS(warnings_for("<m:anyExt><protect-media/></m:anyExt>"), "wrong namespace");
    const char *once = warnings_for("<m:typo/>");
    EXPECT_TEXT(warnings_for(repeated("<m:typo/>", 50)), once);

    struct buffer many = {0};
    for (size_t i = 1; i <= 2 * (size_t)GROUP_WARNINGS_MAX; i++)
        buffer_printf(&many, "<m:typo%zu/>", i);
    EXPECT_HOLDS(warnings_for(text_from(&many)), textf("<typo%d>", GROUP_WARNINGS_MAX));
    EXPECT_LACKS(warnings, textf("<typo%d>", GROUP_WARNINGS_MAX + 1));
}

Test(group_check, settings_that_clients_disregard_get_a_warning)
{
    EXPECT_HOLDS(warnings_for(SETTING("on-network-invite-members", "true")), "maximum-duration");
    EXPECT_TEXT(warnings_for(SETTING("on-network-invite-members", "false")), "");
    EXPECT_HOLDS(warnings_for(SETTING(TIMEOUT_ACTION, "wait")), "proceed or abandon");
    EXPECT_TEXT(warnings_for(SETTING(TIMEOUT_ACTION, "proceed")), "");

    EXPECT_TEXT(warnings_for(OFF_NETWORK("IPv4", "239.0.0.1")), "");
    EXPECT_TEXT(warnings_for(OFF_NETWORK("IPv6", "ff0e::1")), "");
    EXPECT_HOLDS(warnings_for(OFF_NETWORK("IPv5", "239.0.0.1")), "IPv4 or IPv6");
    EXPECT_HOLDS(warnings_for(OFF_NETWORK("IPv4", "127.0.0.1")), "multicast address");
    EXPECT_HOLDS(warnings_for(OFF_NETWORK("IPv4", "ff0e::1")), "multicast address");
    EXPECT_HOLDS(warnings_for(SETTING("off-network-ProSe-media-PPPP", "01")), "PDN-type>");
    EXPECT_HOLDS(warnings, "add <off-network-ProSe-signalling-PPPP>");
}

Test(group_check, an_mcptt_group_has_speech_under_an_mcptt_enabler)
{
    cr_expect(accepted(GROUP(.services = SERVICE("g.3gpp.mcptt", "<m:mcptt-speech/>")))->is_mcptt);
    const char *apart =
        SERVICE("other", "<m:mcptt-speech/>") SERVICE(MCPTT_ICSI, "<m:mcvideo-video-media/>");
    cr_expect(!accepted(GROUP(.services = apart))->is_mcptt);
    EXPECT_HOLDS(warnings, "no MCPTT group");
}

Test(gmop, takes_both_types_and_finds_the_operation)
{
    EXPECT_TEXT(gmop_type_of("application/VND.3gpp.gmop+xml; charset=utf-8"), GMOP_TYPE);
    EXPECT_TEXT(gmop_type_of(GMOP_DRAFT_TYPE), GMOP_DRAFT_TYPE);
    EXPECT_TEXT(gmop_type_of(NULL), NULL);
    const char *text = "<document xmlns='" GMOP_NS "'><request><x/></request></document>";
    cr_expect(xml_is(gmop_request(&document_from(text)->tree), GMOP_NS, "x"));
    cr_expect(!gmop_request(&document_from("<document xmlns='" GMOP_NS "'/>")->tree));
}
