/* XCAP requests, one at a time. */
#include "gms/scene.h"
#include "group/gmop.h"
#include "xcap/resource_list.h"

#define NEW TREE "new.xml"
#define CAPS "xcap-caps/global/index"
#define GMOP(operation) "<document xmlns='" GMOP_NS "'><request>" operation "</request></document>"

TestSuite(request, .init = scene_set_up, .fini = scene_tear_down);

Test(request, a_document_keeps_its_bytes_under_each_of_its_names)
{
    const char *text = textf("\xEF\xBB\xBF<!-- kept -->\r\n%s", GROUP(.id = "tel:+1-555"));
    const struct call *created = put(OWNER, NEW, text);
    EXPECT_OUTCOME(created, "201");
    static const char *const names[] = {
        NEW,
        GROUP_AUID "/users/SIP%3Afire%40NORTH.example/n%65w.xml",
        BY_ID "tel:+1555",
        GROUP_AUID "/global/byGroup/tel%3A%2B1-555",
    };
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const struct call *read = get(OWNER, names[i]);
        EXPECT_TEXT(read->body, text);
        EXPECT_TEXT(read->etag, created->etag);
        EXPECT_TEXT(read->type, GROUP_TYPE);
    }
    EXPECT_OUTCOME(drop(OWNER, BY_ID "tel:+1555"), "200");
    EXPECT_OUTCOME(get(OWNER, NEW), "404");
    EXPECT_OUTCOME(get(OWNER, BY_ID "tel:+1555"), "404");
    EXPECT_OUTCOME(drop(OWNER, NEW), "404");
    EXPECT_OUTCOME(put(OWNER, BY_ID "tel:+1555", text), "404");
}

Test(request, nodes_share_the_etag_and_every_put_is_a_revision)
{
    const char *first = rename_crew("Same");
    const char *second = rename_crew("Same");
    cr_expect_str_neq(first, second);
    const struct call *read = get(OWNER, CREW_BY_ID SERVICE "/@uri");
    EXPECT_TEXT(read->body, "\"" CREW_ID "\"");
    EXPECT_TEXT(read->type, "application/xcap-att+xml");
    EXPECT_TEXT(read->etag, second);
    EXPECT_OUTCOME(put(OWNER, CREW_BY_ID NAME "/@xml:lang", "en"), "201");
    const struct call *deleted = drop(OWNER, CREW_BY_ID NAME);
    EXPECT_OUTCOME(deleted, "200");
    EXPECT_TEXT(deleted->etag, get(OWNER, CREW)->etag);
    EXPECT_OUTCOME(get(OWNER, CREW NAME), "404");
    EXPECT_OUTCOME(get(OWNER, CREW SERVICE "/list/entry"), "404");
}

Test(request, conditions_are_those_of_the_document)
{
    struct ask read = {.who = OWNER, .target = CREW NAME, .conditions.if_none_match = "north-1"};
    const struct call *unchanged = rig_ask(north, read);
    EXPECT_OUTCOME(unchanged, "304");
    EXPECT_TEXT(unchanged->body, "");
    EXPECT_TEXT(unchanged->etag, "north-1");

    struct ask write = {.who = OWNER, .method = METHOD_PUT, .target = NEW, .body = GROUP()};
    write.conditions = (struct xcap_conditions){.if_match = "*"};
    EXPECT_OUTCOME(rig_ask(north, write), "412");
    write.conditions = (struct xcap_conditions){.if_none_match = "*"};
    EXPECT_OUTCOME(rig_ask(north, write), "201");
    EXPECT_OUTCOME(rig_ask(north, write), "412");

    rename_crew("Changed");
    EXPECT_OUTCOME(rig_ask(north, read), "200");
    EXPECT_OUTCOME(ASK(.who = OWNER, .method = METHOD_DELETE, .target = CREW,
                       .conditions.if_match = "\"north-1\""),
                   "412");
}

Test(request, a_refusal_changes_nothing)
{
    EXPECT_OUTCOME(put(OWNER, CREW, ""), "not-well-formed");
    EXPECT_OUTCOME(put(OWNER, CREW, CREW_GROUP(.name = "\xE9")), "not-utf-8");
    EXPECT_OUTCOME(put(OWNER, CREW, "<group/>"), "schema-validation-error");
    EXPECT_OUTCOME(put(OWNER, CREW SERVICE "/list/x", "<x/>"), "schema-validation-error");
    EXPECT_OUTCOME(drop(OWNER, CREW SERVICE "/@uri"), "schema-validation-error");
    EXPECT_OUTCOME(drop(OWNER, CREW SERVICE "/list/entry[1]"), "cannot-delete");
    EXPECT_OUTCOME(put(OWNER, CREW SERVICE "/list/entry[2]/@uri", MEMBER), "constraint-failure");
    EXPECT_OUTCOME(put(OWNER, NEW NAME, "<display-name/>"), "no-parent");
    EXPECT_OUTCOME(put(OWNER, TREE "folder/new.xml", GROUP()), "no-parent");
    EXPECT_OUTCOME(put(OWNER, TREE "%0A", GROUP()), "400");
    EXPECT_OUTCOME(put(OWNER, "unknown/users/" OWNER "/a", GROUP()), "404");
    EXPECT_OUTCOME(get(OWNER, TREE), "404");
    EXPECT_TEXT(get(OWNER, CREW)->etag, "north-1");
    EXPECT_NUMBER(gms_count(north->gms).documents, 1);
}

Test(request, no_parent_names_an_ancestor_that_can_be_read)
{
    const struct call *refused = put(OWNER, CREW ENTRY(MEMBER) "/none/a", "<a/>");
    struct span relative = span_of(refused->ancestor);
    cr_assert(span_take(&relative, north->site.xcap_root), "%s", refused->body);
    EXPECT_TEXT(get(OWNER, relative.data)->body, "<entry uri=\"" MEMBER "\"/>");
}

Test(request, types_and_methods_must_fit_the_resource)
{
    struct ask ask = {.who = OWNER, .method = METHOD_PUT, .target = CREW, .body = CREW_GROUP()};
    ask.type = "text/plain";
    EXPECT_OUTCOME(rig_ask(north, ask), "415");
    ask.type = "application/xml";
    EXPECT_OUTCOME(rig_ask(north, ask), "200");
    ask.target = CREW NAME;
    EXPECT_OUTCOME(rig_ask(north, ask), "415");

    const struct call *refused = drop(OWNER, CREW SERVICE "/namespace::*");
    EXPECT_OUTCOME(refused, "405");
    EXPECT_HOLDS(refused->allow, "GET");
    EXPECT_OUTCOME(ASK(.who = OWNER, .method = METHOD_OTHER, .target = CREW), "405");
    EXPECT_TEXT(get(OWNER, CREW SERVICE "/namespace::*")->type, "application/xcap-ns+xml");
}

Test(request, an_unacceptable_id_comes_with_one_that_is_accepted)
{
    static const char *const ids[] = {
        CREW_ID, "SIP:crew@NORTH.example", FOREIGN_ID, "sip:a@west.example", "tel:911", "a b", "",
    };
    names_add(&rig_add_partner(north, "east")->groups, span_of("tel:911"));
    for (size_t i = 0; i < COUNT_OF(ids); i++) {
        const char *path = textf(TREE "%zu.xml", i);
        const struct call *refused = put(OWNER, path, GROUP(.id = ids[i]));
        EXPECT_OUTCOME(refused, "uniqueness-failure");
        EXPECT_HOLDS(refused->body, "field=\"group/list-service/@uri\"");
        cr_assert(refused->alternative, "%s", ids[i]);
        EXPECT_OUTCOME(put(OWNER, path, GROUP(.id = refused->alternative)), "201");
    }
}

Test(request, a_changed_id_moves_the_second_name)
{
    EXPECT_OUTCOME(put(OWNER, CREW_BY_ID SERVICE "/@uri", "tel:1"), "cannot-insert");
    EXPECT_OUTCOME(put(OWNER, CREW SERVICE "/@uri", "tel:1"), "200");
    EXPECT_OUTCOME(get(OWNER, BY_ID "tel:1"), "200");
    EXPECT_OUTCOME(get(OWNER, CREW_BY_ID), "404");
    EXPECT_OUTCOME(put(OWNER, NEW, CREW_GROUP()), "201");
}

Test(request, warnings_come_with_success_alone)
{
    const char *text = GROUP(.settings = "<m:disabled/>");
    EXPECT_NUMBER(put(OWNER, NEW, text)->warning_count, 1);
    EXPECT_NUMBER(put(OWNER, TREE "twin.xml", text)->warning_count, 0);
}

Test(request, limits_are_exact_and_named)
{
    const char *text = GROUP(.name = repeated("x", 200));
    north->policy.limits.document_size = (unsigned)strlen(text);
    north->policy.limits.documents_per_tree = 2;
    const struct call *refused = put(OWNER, NEW, GROUP(.name = repeated("x", 201)));
    EXPECT_OUTCOME(refused, "413");
    EXPECT_HOLDS(refused->body, textf("%zu", strlen(text)));
    EXPECT_OUTCOME(put(OWNER, NEW, text), "201");
    EXPECT_OUTCOME(put(OWNER, NEW NAME "/@xml:lang", "en"), "413");

    refused = put(OWNER, TREE "third.xml", GROUP(.id = "tel:3"));
    EXPECT_OUTCOME(refused, "constraint-failure");
    EXPECT_HOLDS(refused->body, "limit of 2");
    EXPECT_OUTCOME(put(OWNER, NEW, text), "200");
}

static const struct call *post(const char *who, const char *type, const char *body)
{
    return ASK(.who = who, .method = METHOD_POST, .target = CREW_BY_ID, .type = type, .body = body);
}

Test(request, a_post_reads_a_group_without_its_list)
{
    const char *body = GMOP("<get-excluding-memberlist/>");
    scene_chill();
    const struct call *read = post(MEMBER, GMOP_DRAFT_TYPE, body);
    EXPECT_OUTCOME(read, "200");
    EXPECT_HOLDS(read->body, CREW_ID);
    EXPECT_LACKS(read->body, "<list>");
    EXPECT_OUTCOME(post(STRANGER, GMOP_TYPE, body), "403");
    EXPECT_OUTCOME(post(MEMBER, "text/xml", body), "415");
    EXPECT_OUTCOME(post(MEMBER, GMOP_TYPE, "<document"), "not-well-formed");
    EXPECT_NUMBER(post(MEMBER, GMOP_TYPE, GMOP("<unknown/>"))->status, 409);
}

Test(request, further_usages_are_served_and_listed)
{
    const char *text = "<resource-lists xmlns='" RESOURCE_LIST_NS "'/>";
    EXPECT_OUTCOME(put(OWNER, LISTS "index", text), "201");
    EXPECT_OUTCOME(put(DELEGATE, LISTS "index/~~/resource-lists/list", "<list/>"), "201");
    EXPECT_TEXT(get(OWNER, LISTS "index")->type, RESOURCE_LIST_TYPE);
    EXPECT_OUTCOME(get(SERVER, LISTS "index"), "403");
    EXPECT_OUTCOME(put(ADMIN, "resource-lists/global/index", text), "404");

    const char *auids = get(STRANGER, CAPS "/~~/xcap-caps/auids")->body;
    EXPECT_HOLDS(auids, "<auid>" GROUP_AUID "</auid>");
    EXPECT_HOLDS(auids, "<auid>resource-lists</auid>");
    EXPECT_HOLDS(get(STRANGER, CAPS)->body, MCPTT_NS);
    EXPECT_OUTCOME(drop(ADMIN, CAPS), "403");
}

Test(request, changes_and_refusals_are_audited_and_reads_are_not)
{
    get(MEMBER, CREW);
    get(STRANGER, CREW);
    drop(DELEGATE, CREW);
    cr_assert(north->audit.count == 2);
    EXPECT_TEXT(north->audit.items[0], STRANGER " GET 403");
    EXPECT_TEXT(north->audit.items[1], DELEGATE " DELETE 200");
}
