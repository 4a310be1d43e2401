/* The document that is made of a request to regroup (TS 24.481 6.3.14.3.1). */
#include "group/temporary.h"

#include "group/check.h"
#include "support/documents.h"
#include "support/groups.h"

#define CONSTITUENTS "sip:g@a sip:h@b"

/* Ends the test unless the schema takes the result. */
static const char *made_of(const char *request)
{
    struct mark mark = {.settings = {.has_priority = true, .priority = 7}};
    names_add(&mark.constituents, span_of("sip:g@a"));
    names_add(&mark.constituents, span_of("sip:h@b"));
    const struct xml_node *operation = gmop_request(&document_from(request)->tree);
    struct blob *made = temporary_document(xml_first_child(operation), &mark);
    const char *text = text_of(made->bytes);

    struct xcap_failure failure = {0};
    struct group_schema *schema = group_schema_new(&failure.error);
    REQUIRE(schema, "%s", failure.error.text);
    xcap_document_release(xcap_document_parse(made, schema->xsd, &failure));
    REQUIRE(!failure.status, "%s in %s", failure.error.text, text);
    group_schema_free(schema);
    blob_release(made);
    mark_free(&mark);
    return text;
}

static const char *made_with(const char *settings)
{
    return made_of(formation_text("sip:t@a", CONSTITUENTS, settings));
}

/* Is it an MCPTT group with the mark's constituents as its members, and the mark's priority? */
static bool is_whole(const char *text)
{
    struct group *group = group_read(document_from(text), &(struct xcap_failure){0});
    bool whole = group && group->is_temporary && group->is_mcptt && group->settings.priority == 7 &&
                 members_find(&group->members, "sip:g@a") &&
                 members_find(&group->members, "sip:h@b");
    group_free(group);
    return whole;
}

Test(temporary, a_bare_request_becomes_an_mcptt_group_that_lists_its_constituents)
{
    cr_expect(is_whole(made_with(NULL)));
}

Test(temporary, the_list_and_the_shared_settings_are_replaced_and_the_rest_is_kept)
{
    const char *text = made_with("\n <display-name>Flood</display-name>"
                                 "\n <list><entry uri='sip:intruder@a'/></list><!-- why -->"
                                 "\n <protect-media>false</protect-media>"
                                 "\n <m:on-network-hang-timer>PT5S</m:on-network-hang-timer>");
    cr_expect(is_whole(text));
    EXPECT_HOLDS(text, "Flood</display-name>\n <list>\n   <entry uri=\"sip:g@a\"/>");
    EXPECT_HOLDS(text, "<!-- why -->\n <m:on-network-hang-timer>PT5S<");
    EXPECT_LACKS(text, "intruder");
    EXPECT_LACKS(text, "protect-media");
}

Test(temporary, services_that_the_request_names_are_not_added_to)
{
    const char *text = made_with("<oxe:supported-services><oxe:service enabler='other'/>"
                                 "</oxe:supported-services>");
    EXPECT_LACKS(text, "mcptt-speech");
}

Test(temporary, prefixes_that_the_request_declared_further_out_come_along)
{
    const char *request =
        textf("<document xmlns='" GMOP_NS "' xmlns:g='" GROUP_NS "' xmlns:m='" MCPTT_NS "'>"
              "<request><" GMOP_CREATION "><g:group><g:list-service uri='sip:t@a'>%s"
              "</g:list-service></g:group></" GMOP_CREATION "></request></document>",
              temporary_text(CONSTITUENTS));
    cr_expect(is_whole(made_of(request)));
}
