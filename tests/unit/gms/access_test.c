/* Who may do what (TS 24.481 7.2.12.1 and 7.7.12). */
#include "gms/access.h"

#include "gms/scene.h"

#define BIND_KEYS "?xmlns(k=" GKTP_NS ")"
#define KEYS(id) GKTP_AUID "/global/byGroupID/" id
#define ALL_KEYS(id) KEYS(id) SERVICE "/k:GKTPs" BIND_KEYS
#define FLOOR_KEYS(id) KEYS(id) SERVICE "/k:GKTPs/k:MKFC-GKTPs" BIND_KEYS
#define VISITOR "sip:pilot@south.example"

TestSuite(access, .init = scene_set_up, .fini = scene_tear_down);

static bool may_subscribe(struct principal who, const char *uri)
{
    struct watcher watcher;
    enum status answer = subscribe(&watcher, who, uri);
    subscription_free(watcher.subscription, NULL);
    cr_expect(answer == STATUS_OK || answer == STATUS_FORBIDDEN, "%d for %s", answer, uri);
    return answer == STATUS_OK;
}

static const char *extent_of(const struct call *read)
{
    if (read->status != STATUS_OK)
        return read->outcome;
    return strstr(read->body, COLLEAGUE) ? "all" : "own";
}

/* One row of the table of rights, for CREW by one of its names. */
static const char *rights_of(struct principal who, const char *name)
{
    const struct call *read = ASK(.principal = who, .target = name);
    const struct call *write = ASK(.principal = who, .method = METHOD_PUT,
                                   .target = textf("%s" NAME, name), .body = "<display-name/>");
    cr_expect(write->status == STATUS_OK || write->status == STATUS_FORBIDDEN, "%s", write->body);
    return textf("%s%s%s%s%s", extent_of(read), write->status == STATUS_OK ? " write" : "",
                 may_subscribe(who, name) ? " subscribe" : "",
                 may_subscribe(who, ALL_KEYS(CREW_ID)) ? " keys" : "",
                 may_subscribe(who, FLOOR_KEYS(CREW_ID)) ? " floor-keys" : "");
}

Test(access, the_table_of_rights)
{
    const struct {
        struct principal who;
        const char *rights;
    } rows[] = {
        {user(OWNER), "all write subscribe"},
        {user(DELEGATE), "all write subscribe"},
        {user(ADMIN), "all write subscribe"},
        {user(SERVER), "all subscribe floor-keys"},
        {user(MEMBER), "own subscribe keys floor-keys"},
        {user(DISPATCHER), "403"},
        {user(OPERATOR), "403"},
        {user(STRANGER), "403"},
        {user("sip:Engine-1@north.example"), "403"},
        {user(NULL), "403"},
        {from_partner(PARTNER), "403"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const char *who = or_null(rows[i].who.identity);
        const char *expected = textf("%s: %s", who, rows[i].rights);
        EXPECT_TEXT(textf("%s: %s", who, rights_of(rows[i].who, CREW)), expected);
        EXPECT_TEXT(textf("%s: %s", who, rights_of(rows[i].who, CREW_BY_ID)), expected);
    }
}

Test(access, a_hidden_list_is_forbidden_whether_or_not_the_entry_exists)
{
    EXPECT_TEXT(get(MEMBER, CREW_BY_ID)->body, CREW_GROUP(.members = MEMBER));
    EXPECT_OUTCOME(get(MEMBER, CREW ENTRY(MEMBER)), "200");
    EXPECT_OUTCOME(get(MEMBER, CREW SERVICE "/list"), "403");
    EXPECT_OUTCOME(get(MEMBER, CREW ENTRY(COLLEAGUE)), "403");
    EXPECT_TEXT(get(MEMBER, CREW ENTRY(STRANGER))->body, get(MEMBER, CREW ENTRY(COLLEAGUE))->body);
    cr_expect(may_subscribe(user(MEMBER), CREW ENTRY(MEMBER)));
    cr_expect(!may_subscribe(user(MEMBER), CREW ENTRY(STRANGER)));

    put(OWNER, CREW, CREW_GROUP(.members = MEMBER " " COLLEAGUE, .settings = LIST_OPEN_TO_ALL));
    EXPECT_OUTCOME(get(MEMBER, CREW ENTRY(COLLEAGUE)), "200");
    EXPECT_OUTCOME(get(MEMBER, CREW ENTRY(STRANGER)), "404");
    EXPECT_OUTCOME(get(STRANGER, CREW), "403");
}

Test(access, anothers_tree_does_not_tell_what_it_holds)
{
    EXPECT_OUTCOME(get(STRANGER, TREE "none.xml"), "403");
    EXPECT_TEXT(get(STRANGER, TREE "none.xml")->body, get(STRANGER, CREW)->body);
    EXPECT_TEXT(drop(STRANGER, TREE "none.xml")->body, drop(STRANGER, CREW)->body);
    EXPECT_OUTCOME(put(STRANGER, TREE "none.xml", "not XML"), "403");
    EXPECT_OUTCOME(ASK(.who = STRANGER, .target = CREW, .conditions.if_none_match = "*"), "403");
    EXPECT_OUTCOME(get(STRANGER, BY_ID "sip:none@north.example"), "404");
    cr_expect(!may_subscribe(user(STRANGER), TREE "none.xml"));
    cr_expect(may_subscribe(user(STRANGER), BY_ID "sip:none@north.example"));
}

Test(access, key_documents_are_never_served_whole_or_over_http)
{
    for (enum gms_method method = METHOD_GET; method <= METHOD_OTHER; method++) {
        struct ask ask = {.who = ADMIN, .method = method, .target = KEYS(CREW_ID), .body = ""};
        EXPECT_OUTCOME(rig_ask(north, ask), "403");
    }
    EXPECT_OUTCOME(get(MEMBER, ALL_KEYS(CREW_ID)), "403");
    cr_expect(!may_subscribe(user(MEMBER), KEYS(CREW_ID)));
    cr_expect(!may_subscribe(user(SERVER), KEYS(CREW_ID) SERVICE "/*/k:MKFC-GKTPs" BIND_KEYS));
}

Test(access, once_authors_are_listed_others_only_edit)
{
    north->policy.authors_listed = true;
    EXPECT_OUTCOME(put(OWNER, TREE "1.xml", GROUP(.id = "tel:1")), "403");
    EXPECT_OUTCOME(put(OWNER, CREW, CREW_GROUP()), "200");
    EXPECT_OUTCOME(put(ADMIN, TREE "1.xml", GROUP(.id = "tel:1")), "201");
    EXPECT_OUTCOME(put(DISPATCHER, GROUP_AUID "/users/" DISPATCHER "/2", GROUP(.id = "tel:2")),
                   "201");
    rig_grant(north, DELEGATE, ROLE_AUTHOR);
    EXPECT_OUTCOME(put(DELEGATE, TREE "3.xml", GROUP(.id = "tel:3")), "201");
}

Test(access, a_partners_user_is_a_member_at_most)
{
    rig_grant(north, VISITOR, ROLE_ADMIN | ROLE_SERVER);
    EXPECT_TEXT(rights_of(from_partner(VISITOR), CREW), "403");
    put(OWNER, CREW, CREW_GROUP(.members = VISITOR " " COLLEAGUE));
    EXPECT_TEXT(rights_of(from_partner(VISITOR), CREW), "own subscribe keys floor-keys");
    EXPECT_OUTCOME(ASK(.principal = from_partner(VISITOR), .method = METHOD_PUT,
                       .target = GROUP_AUID "/users/" VISITOR "/a", .body = GROUP()),
                   "403");
}

Test(access, a_temporary_group_is_for_its_constituents_members_and_servers)
{
    scene_regroup();
    EXPECT_OUTCOME(get(MEMBER, BY_ID TEMPORARY_ID), "200");
    EXPECT_OUTCOME(get(FOREIGN_ID, BY_ID TEMPORARY_ID), "403");
    cr_expect(may_subscribe(user(MEMBER), ALL_KEYS(TEMPORARY_ID)));

    struct principal gms = from_partner(PARTNER);
    cr_expect(!may_subscribe(gms, BY_ID TEMPORARY_ID));
    gms.for_group = (char *)FOREIGN_ID;
    cr_expect(may_subscribe(gms, BY_ID TEMPORARY_ID) && may_subscribe(gms, ALL_KEYS(TEMPORARY_ID)));
    cr_expect(!may_subscribe(gms, CREW_BY_ID));
    EXPECT_OUTCOME(ASK(.principal = gms, .target = BY_ID TEMPORARY_ID), "403");
}

Test(access, no_manager_undoes_a_regroup_by_writing)
{
    const char *mark = CREW SERVICE "/m:on-network-regrouped?xmlns(m=" MCPTT_NS ")";
    EXPECT_OUTCOME(put(ADMIN, mark, mark_text(TEMPORARY_ID, CREW_ID)), "403");
    scene_regroup();
    scene_chill();
    EXPECT_OUTCOME(put(ADMIN, CREW, CREW_GROUP()), "403");
    EXPECT_OUTCOME(drop(ADMIN, mark), "403");
    EXPECT_OUTCOME(drop(ADMIN, CREW SERVICE), "403");
    EXPECT_OUTCOME(drop(ADMIN, CREW), "403");
    EXPECT_OUTCOME(put(ADMIN, CREW SERVICE "/@uri", "tel:1"), "403");
    EXPECT_OUTCOME(put(ADMIN, TEMPORARY SERVICE "/@uri", "tel:1"), "403");
    EXPECT_OUTCOME(drop(OWNER, CREW ENTRY(MEMBER)), "200");
    EXPECT_OUTCOME(put(OWNER, CREW, get(OWNER, CREW)->body), "200");
}

static bool may_watch(const char *identity)
{
    struct principal who = user(identity);
    return access_decide(north->gms, &who, ACTION_WATCH, NULL).extent != EXTENT_NONE;
}

Test(access, watching_needs_a_role)
{
    cr_expect(may_watch(ADMIN) && may_watch(DISPATCHER) && may_watch(OPERATOR));
    cr_expect(!may_watch(OWNER) && !may_watch(SERVER) && !may_watch(NULL));
}

/* The partner's PSI if a partner vouches for the identity, "proxy", or NULL if nobody may. */
static const char *voucher(const char *identity, const char *source_ip)
{
    struct networks proxies = {0};
    struct address source;
    struct principal who = {0};
    struct error error = {0};
    networks_add(&proxies, span_of("127.0.0.1"), &error);
    address_parse(&source, span_of(source_ip), 1, &error);
    struct assertion assertion = {.source = &source, .proxies = &proxies};
    bool believed = principal_assert(&who, identity, &assertion, &north->policy);
    EXPECT_TEXT(who.identity, believed ? identity : NULL);
    const char *name = textf("%s", who.partner ? who.partner : "proxy");
    principal_clear(&who);
    networks_free(&proxies);
    return believed ? name : NULL;
}

Test(access, a_partner_asserts_only_itself_and_its_users)
{
    struct gms_partner *east = rig_add_partner(north, "east");
    networks_add(&east->trusted, span_of("127.0.0.2"), &(struct error){0});
    EXPECT_TEXT(voucher(ADMIN, "127.0.0.1"), "proxy");
    EXPECT_TEXT(voucher(east->psi, "127.0.0.2"), east->psi);
    EXPECT_TEXT(voucher("sip:a@east.example", "127.0.0.2"), east->psi);
    EXPECT_TEXT(voucher(ADMIN, "127.0.0.2"), NULL);
    EXPECT_TEXT(voucher(PARTNER, "127.0.0.2"), NULL);
    EXPECT_TEXT(voucher("tel:1", "127.0.0.2"), NULL);
    EXPECT_TEXT(voucher(east->psi, "127.0.0.3"), NULL);
}
