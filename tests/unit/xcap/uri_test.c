#include "xcap/uri.h"

#include "support/documents.h"

/* Segments each followed by "|", then "/" for a collection, the selector and the query. */
static const char *parts_of(const char *relative)
{
    struct xcap_uri uri;
    struct xcap_failure failure = {0};
    struct buffer out = {0};
    bool parsed = xcap_uri_parse(&uri, span_of(relative), &failure);
    for (size_t i = 0; i < uri.segments.count; i++)
        buffer_printf(&out, "%s|", uri.segments.items[i]);
    buffer_add_text(&out, uri.is_collection ? "/" : "");
    if (uri.selector)
        buffer_printf(&out, " selector %s", uri.selector);
    if (uri.query)
        buffer_printf(&out, " query %s", uri.query);
    xcap_uri_free(&uri);
    const char *parts = text_from(&out);
    return parsed ? parts : refusal_of(&failure);
}

static const char *below(const char *root, const char *target)
{
    struct span relative;
    return xcap_uri_below_root(root, span_of(target), &relative) ? text_of(relative) : NULL;
}

Test(uri, is_split_first_and_decoded_once)
{
    EXPECT_TEXT(parts_of("a/users/tel:+15550100/x"), "a|users|tel:+15550100|x|");
    EXPECT_TEXT(parts_of("a/sip%3Aa%40b;user=phone/x%2Fy%2541"), "a|sip:a@b;user=phone|x/y%41|");
    EXPECT_TEXT(parts_of("a/x%3Fy?ignored"), "a|x?y|");
    EXPECT_TEXT(parts_of("a/users/"), "a|users|/");
    EXPECT_TEXT(parts_of("a/x%2F"), "a|x/|");
    EXPECT_TEXT(parts_of("a/x%zz"), "400");
    EXPECT_TEXT(parts_of("a/x/~~/b%00"), "400");
    EXPECT_TEXT(parts_of("a/x/~~/b?%"), "400");
}

Test(uri, the_first_separator_starts_the_selector)
{
    EXPECT_TEXT(parts_of("a/x/~~/b/c%5B1%5D"), "a|x| selector b/c[1]");
    EXPECT_TEXT(parts_of("a/x/%7E%7e/b"), "a|x| selector b");
    EXPECT_TEXT(parts_of("a/x/~~b"), "a|x| selector b");
    EXPECT_TEXT(parts_of("a/x/~~/b[@c=\"/~~/\"]"), "a|x| selector b[@c=\"/~~/\"]");
    EXPECT_TEXT(parts_of("a/x/~~/p:b?xmlns(p=u%3A1)"), "a|x| selector p:b query xmlns(p=u:1)");
    EXPECT_TEXT(parts_of("a/~x/y~~"), "a|~x|y~~|");
}

Test(uri, a_written_selector_reads_back)
{
    struct buffer out = {0};
    buffer_add_text(&out, "x");
    xcap_uri_add_selector(&out, span_of("p:a/b[@c=\"?%/# é\"]"), "xmlns(p=http://h/#)");
    const char *uri = text_from(&out);
    cr_expect(!strpbrk(uri, "[]\"# "), "%s", uri);
    EXPECT_TEXT(parts_of(uri), "x| selector p:a/b[@c=\"?%/# é\"] query xmlns(p=http://h/#)");
}

Test(uri, the_root_matches_whole_segments_in_either_form)
{
    EXPECT_TEXT(below("http://h/xcap/", "/xcap/a/b?q"), "a/b?q");
    EXPECT_TEXT(below("http://h/xcap", "HTTPS://other:8443/xcap/a"), "a");
    EXPECT_TEXT(below("http://h/", "/a"), "a");
    EXPECT_TEXT(below("http://h", "http://h/a"), "a");
    EXPECT_TEXT(below("http://h/xcap/", "/xcapx/a"), NULL);
    EXPECT_TEXT(below("http://h/xcap/", "/xc"), NULL);
    EXPECT_TEXT(below("http://h/xcap/", "http://h?/xcap/a"), NULL);
}
