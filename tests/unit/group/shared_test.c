/* The four settings that a temporary group shares with its marks (TS 24.481 7.2.11.1). */
#include "group/shared.h"

#include "group/terms.h"
#include "support/documents.h"

#define ELEMENT(name, value) "<" name ">" value "</" name ">"
#define PRIORITY(value) ELEMENT("on-network-group-priority", value)
#define MEDIA(value) ELEMENT("protect-media", value)
#define FLOOR(value) ELEMENT("protect-floor-control-signalling", value)
#define MULTICAST_OF(value) ELEMENT("require-multicast-floor-control-signalling", value)
#define MULTICAST "<require-multicast-floor-control-signalling/>"

static bool read_in(const char *ns, const char *content, struct shared_settings *settings)
{
    const char *text = textf("<parent xmlns='%s'>%s</parent>", ns, content);
    return shared_read(settings, document_from(text)->tree.nodes, &(struct error){0});
}

static struct shared_settings settings_of(const char *content)
{
    struct shared_settings settings = {0};
    REQUIRE(read_in(MCPTT_NS, content, &settings), "%s is refused", content);
    return settings;
}

static const char *written(const struct shared_settings *settings)
{
    struct buffer out = {0};
    shared_write(&out, settings, &(struct element_style){span_of(""), "", ""});
    return text_from(&out);
}

/* NULL if it is refused. */
static const char *corrected(const char *ns, const char *content)
{
    struct shared_settings settings = {0};
    return read_in(ns, content, &settings) ? written(&settings) : NULL;
}

Test(shared, the_drafts_forms_are_read_and_the_published_one_is_written)
{
    const char *drafted = MULTICAST_OF("true") FLOOR("1") MEDIA(" 0 ") PRIORITY("0");
    const char *published = PRIORITY("0") MEDIA("false") FLOOR("true") MULTICAST;
    EXPECT_TEXT(corrected(MCPTT_NS, published), published);
    EXPECT_TEXT(corrected(GROUP_NS, drafted), published);
    EXPECT_TEXT(corrected("", drafted), published);
    EXPECT_TEXT(corrected("urn:other", drafted), "");
    EXPECT_TEXT(corrected(MCPTT_NS, MULTICAST_OF("false")), "");
    EXPECT_TEXT(corrected(MCPTT_NS, MEDIA("true") MEDIA("false")), MEDIA("true"));
}

Test(shared, a_bad_value_is_refused)
{
    EXPECT_TEXT(corrected(MCPTT_NS, PRIORITY("255")), PRIORITY("255"));
    EXPECT_TEXT(corrected(MCPTT_NS, PRIORITY("256")), NULL);
    EXPECT_TEXT(corrected(MCPTT_NS, PRIORITY("high")), NULL);
    EXPECT_TEXT(corrected(MCPTT_NS, MEDIA("") FLOOR("true")), NULL);
    EXPECT_TEXT(corrected(MCPTT_NS, MULTICAST_OF("yes")), NULL);
}

static const char *inherited(const char *request, const char *first, const char *second)
{
    const struct shared_settings stated = settings_of(request);
    const struct shared_settings constituents[] = {settings_of(first), settings_of(second)};
    struct shared_settings result = stated;
    for (size_t i = 0; i < COUNT_OF(constituents); i++)
        shared_inherit(&result, &stated, &constituents[i]);
    return written(&result);
}

Test(shared, what_a_request_leaves_open_takes_the_highest_priority_and_the_lowest_protection)
{
    EXPECT_TEXT(inherited("", PRIORITY("9"), PRIORITY("3")), PRIORITY("9"));
    EXPECT_TEXT(inherited("", "", PRIORITY("0")), PRIORITY("0"));
    EXPECT_TEXT(inherited("", MEDIA("false"), MEDIA("true")), MEDIA("false"));
    EXPECT_TEXT(inherited("", MULTICAST, FLOOR("false")), FLOOR("false") MULTICAST);
    EXPECT_TEXT(inherited(PRIORITY("1") MEDIA("true"), PRIORITY("9"), MEDIA("false")),
                PRIORITY("1") MEDIA("true"));
}

static const char *lowered(const char *own, const char *temporary)
{
    const struct shared_settings before = settings_of(own);
    const struct shared_settings after = settings_of(temporary);
    return shared_lowered(&before, &after);
}

Test(shared, an_unstated_protection_is_on)
{
    EXPECT_TEXT(lowered("", MEDIA("false")), "protect-media");
    EXPECT_TEXT(lowered(MEDIA("false"), MEDIA("false") FLOOR("false")),
                "protect-floor-control-signalling");
    EXPECT_HOLDS(lowered("", MEDIA("false") FLOOR("false")), " and ");
    EXPECT_TEXT(lowered(MEDIA("true"), ""), NULL);
}
