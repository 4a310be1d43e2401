#include "base/identity.h"

#include "support/check.h"

static const char *canonical(const char *text)
{
    return kept(identity_canonical(span_of(text)));
}

static const char *from_header(const char *value)
{
    return kept(identity_from_header(span_of(value)));
}

Test(identity, only_the_user_part_keeps_its_case)
{
    EXPECT_TEXT(canonical("SIP:Chief@North.Example"), "sip:Chief@north.example");
    EXPECT_TEXT(canonical("sips:GMS.example:5061"), "sips:gms.example:5061");
    EXPECT_TEXT(canonical("sip:+1-555@A;User=Phone"), "sip:+1-555@a;user=phone");
    EXPECT_TEXT(canonical("sip:a@[2001:DB8::1]:5060"), "sip:a@[2001:db8::1]:5060");
    EXPECT_TEXT(canonical("TEL:+1-(555).0100"), "tel:+15550100");
    EXPECT_TEXT(canonical("tel:g-0a1b"), "tel:g0a1b");
    EXPECT_TEXT(canonical("tel:1-2;phone-context=A.example"), "tel:12;phone-context=a.example");
}

Test(identity, what_is_no_sip_or_tel_uri_adds_nothing)
{
    static const char *const refused[] = {
        "",          "sip",        "sip:",        "tel:",
        "a@b",       "mailto:a@b", "sip:@b",      "sip:a@",
        "sip:a@b@c", "sip:a b@c",  "sip:a@b\n",   "sip:<a>@b",
        "sip:a@b/c", "sip:a@b:x",  "sip:a@[::1",  "sip:a@b:65536",
        "sip:a%4@b", "sip:\xFF@b", "sip:a@b?x=y", "sip:a@b;lr?x=y",
    };
    for (size_t i = 0; i < COUNT_OF(refused); i++) {
        struct buffer out = {0};
        buffer_add_text(&out, "before");
        cr_expect(!identity_add_canonical(&out, span_of(refused[i])), "%s", refused[i]);
        EXPECT_TEXT(text_from(&out), "before");
    }
    cr_expect(canonical(textf("sip:%s@b", repeated("a", IDENTITY_MAX - 6))));
    cr_expect(!canonical(textf("sip:%s@b", repeated("a", IDENTITY_MAX - 5))));
}

Test(identity, a_header_may_quote_or_bracket_it)
{
    EXPECT_TEXT(from_header(" sip:a@B "), "sip:a@b");
    EXPECT_TEXT(from_header("\"sip:a@b\""), "sip:a@b");
    EXPECT_TEXT(from_header("<sip:a@b>"), "sip:a@b");
    EXPECT_TEXT(from_header("Duty Chief <sip:a@b>"), "sip:a@b");
    EXPECT_TEXT(from_header("\"x \\\" <sip:admin@b>\" <sip:a@b>"), "sip:a@b");
    EXPECT_TEXT(from_header("<sip:a@b"), NULL);
    EXPECT_TEXT(from_header("\"sip:a@b"), NULL);
    EXPECT_TEXT(from_header(""), NULL);
}

Test(identity, has_a_user_and_a_host)
{
    EXPECT_SPAN(identity_user("sip:a;x=1@b:5060;lr"), "a;x=1");
    EXPECT_SPAN(identity_host("sip:a;x=1@b:5060;lr"), "b");
    EXPECT_SPAN(identity_user("sip:gms.example"), "");
    EXPECT_SPAN(identity_host("sip:[::1]:5060"), "[::1]");
    EXPECT_SPAN(identity_user("tel:+1;ext=2"), "+1");
    EXPECT_SPAN(identity_host("tel:+1@b"), "");
    cr_expect(identity_same_address("sip:a@b;transport=tcp", "sip:a@b"));
    cr_expect(!identity_same_address("sip:a@b", "sip:A@b"));
    cr_expect(!identity_same_address("sip:a@b", "sip:a@c"));
}
