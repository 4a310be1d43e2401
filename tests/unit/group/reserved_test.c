/* The elements that regrouping alone may change (TS 24.481 7.2.12.1). */
#include "group/group.h"
#include "support/documents.h"
#include "support/groups.h"

/* Both are the settings of a group; `before` is NULL for a new one. Returns the phrase. */
static const char *objection(const char *before, const char *after)
{
    struct xcap_failure failure = {0};
    if (group_keeps_reserved(before ? document_from(GROUP(.settings = before)) : NULL,
                             document_from(GROUP(.name = "New", .settings = after)), &failure))
        return NULL;
    EXPECT_NUMBER(failure.status, 403);
    return textf("%s", failure.error.text);
}

Test(reserved, no_write_adds_changes_or_drops_them)
{
    const char *mark = mark_text("sip:t@a", "sip:g@a sip:h@a");
    const char *temporary = temporary_text("sip:g@a sip:h@a");
    EXPECT_HOLDS(objection(NULL, mark), "add <on-network-regrouped>");
    EXPECT_HOLDS(objection("", temporary), "add <on-network-temporary>");
    EXPECT_HOLDS(objection(mark, repeated(mark, 2)), "add");
    EXPECT_HOLDS(objection(mark, ""), "drop");
    EXPECT_HOLDS(objection(mark, mark_text("sip:u@a", "sip:g@a sip:h@a")), "change");
    EXPECT_HOLDS(objection(temporary, temporary_text("sip:g@a sip:i@a")), "change");
}

Test(reserved, nor_hides_them)
{
    const char *mark = mark_text("sip:t@a", "sip:g@a");
    cr_expect(objection(mark, textf("<m:anyExt>%s</m:anyExt>", mark)));
    cr_expect(objection("", textf("<m:anyExt>%s</m:anyExt>", mark)));
    cr_expect(objection(mark, textf("<!--%s-->", mark)));
    cr_expect(objection("<m:on-network-temporary/>", "<m:on-network-temporary xmlns:m='u:1'/>"));
}

Test(reserved, reformatting_and_reordering_are_no_change)
{
    const char *first = mark_text("sip:t@a", "sip:g@a");
    const char *second = mark_text("sip:u@a", "sip:g@a");
    EXPECT_TEXT(objection(NULL, ""), NULL);
    EXPECT_TEXT(objection(textf("%s%s", first, second), textf("%s\n%s", second, first)), NULL);
    EXPECT_TEXT(objection("<m:on-network-temporary/>",
                          "<on-network-temporary xmlns='" MCPTT_NS "'> </on-network-temporary>"),
                NULL);
}
