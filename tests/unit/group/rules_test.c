/* RFC 4745, for the right to read the member list. */
#include "group/rules.h"

#include "group/group.h"
#include "support/documents.h"
#include "support/groups.h"

#define RULE(conditions, actions) \
    "<cp:rule id='r'><cp:conditions>" conditions "</cp:conditions>" actions "</cp:rule>"
#define IDENTITY(content) "<cp:identity>" content "</cp:identity>"
#define ONE_A "<cp:one id='SIP:a@North'/>"
#define CLOSES_LIST                                             \
    "<cp:actions><m:on-network-allow-getting-member-list>false" \
    "</m:on-network-allow-getting-member-list></cp:actions>"

/* Which of four members may read the list, each by a letter. */
static const char *readers(const char *rules_text)
{
    static const char *const members[] = {"sip:a@north", "sip:b@north", "sip:c@south", "tel:d"};
    const char *text = GROUP(.settings = textf("<cp:ruleset>%s</cp:ruleset>", rules_text));
    struct rules *rules = rules_read(group_list_service(document_from(text)));
    struct buffer letters = {0};
    for (size_t i = 0; i < COUNT_OF(members); i++) {
        if (rules_open_list(rules, members[i]))
            buffer_add_char(&letters, "abcd"[i]);
    }
    rules_free(rules);
    return text_from(&letters);
}

Test(rules, deny_by_default_and_no_condition_means_everyone)
{
    EXPECT_TEXT(readers(""), "");
    EXPECT_TEXT(readers(RULE("", "")), "");
    EXPECT_TEXT(readers(RULE("", CLOSES_LIST)), "");
    EXPECT_TEXT(readers(RULE("", OPENS_LIST)), "abcd");
    EXPECT_TEXT(readers("<cp:rule id='r'>" OPENS_LIST "</cp:rule>"), "abcd");
    EXPECT_TEXT(readers(RULE("<is-list-member/>", OPENS_LIST)), "abcd");
}

Test(rules, an_identity_holds_if_any_of_its_children_does)
{
    EXPECT_TEXT(readers(RULE(IDENTITY(ONE_A "<cp:one id='tel:-d'/>"), OPENS_LIST)), "ad");
    EXPECT_TEXT(readers(RULE(IDENTITY("<cp:one id='sip:A@north'/>"), OPENS_LIST)), "");
    EXPECT_TEXT(readers(RULE(IDENTITY("<cp:many/>"), OPENS_LIST)), "abcd");
    EXPECT_TEXT(readers(RULE(IDENTITY("<cp:many domain='NORTH'/>"), OPENS_LIST)), "ab");
    EXPECT_TEXT(readers(RULE(IDENTITY("<cp:many><cp:except id='sip:b@north'/>"
                                      "<cp:except domain='South'/></cp:many>"),
                             OPENS_LIST)),
                "ad");
    EXPECT_TEXT(
        readers(RULE(IDENTITY(ONE_A "<cp:many><cp:except domain='north'/></cp:many>"), OPENS_LIST)),
        "acd");
}

Test(rules, every_condition_must_hold_and_an_unknown_one_never_does)
{
    EXPECT_TEXT(readers(RULE(IDENTITY(ONE_A) IDENTITY("<cp:many/>"), OPENS_LIST)), "a");
    EXPECT_TEXT(readers(RULE(IDENTITY(ONE_A) "<x xmlns='u:1'/>", OPENS_LIST)), "");
    EXPECT_TEXT(readers(RULE("<cp:sphere value='work'/>", OPENS_LIST)), "");
    EXPECT_TEXT(readers(RULE(IDENTITY("<x xmlns='u:1'/>"), OPENS_LIST)), "");
}

Test(rules, permissions_add_up)
{
    EXPECT_TEXT(readers(RULE("", CLOSES_LIST) RULE(IDENTITY(ONE_A), OPENS_LIST)), "a");
    EXPECT_TEXT(readers(RULE("", OPENS_LIST) RULE(IDENTITY(ONE_A), CLOSES_LIST)), "abcd");
}

Test(rules, other_identity_is_whoever_no_rule_names)
{
    EXPECT_TEXT(readers(RULE("<ocp:other-identity/>", OPENS_LIST)), "abcd");
    EXPECT_TEXT(readers(RULE("<ocp:other-identity/>", OPENS_LIST) RULE(IDENTITY(ONE_A), "")),
                "bcd");
}
