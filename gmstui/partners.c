/* The screen of partners. */
#include "feed.h"
#include "screen.h"
#include "wording.h"

enum {
    NAME,
    HEALTH,
    XCAP,
    SIP,
    CALLS,
    LAST_SUCCESS,
    DOMAINS,
    PROBLEM
};

static const struct column columns[] = {
    [NAME] = {"PARTNER", COLUMN_TEXT, 12, 1, false},
    [HEALTH] = {"HEALTH", COLUMN_TEXT, 7, 0, false},
    [XCAP] = {"XCAP", COLUMN_COUNT, 9, 0, false},
    [SIP] = {"SIP", COLUMN_COUNT, 9, 0, false},
    [CALLS] = {"CALLS", COLUMN_COUNT, 6, 0, true},
    [LAST_SUCCESS] = {"LAST OK", COLUMN_AGE, 8, 0, false},
    [DOMAINS] = {"DOMAINS", COLUMN_TEXT, 20, 1, true},
    [PROBLEM] = {"PROBLEM", COLUMN_TEXT, 29, 4, false},
};

static enum tone tone_of(const json_t *partner)
{
    if (member_is(partner, "health", "failing"))
        return TONE_BAD;
    return member_is(partner, "health", "up") ? TONE_GOOD : TONE_QUIET;
}

static struct phrase say_round_trip(const json_t *route)
{
    if (!control_number(route, "last-success"))
        return say("-");
    return say("%s ms", say_count(control_number(route, "round-trip")).text);
}

static void fill_route(struct draft *draft, size_t column, const json_t *route)
{
    int64_t failures = control_number(route, "failures");
    int64_t success = control_number(route, "last-success");
    draft->cells[column].number = control_number(route, "round-trip");
    if (success > draft->cells[LAST_SUCCESS].number)
        draft->cells[LAST_SUCCESS].number = success;
    if (!failures) {
        draft_text(draft, column, TONE_PLAIN, say_round_trip(route).text);
        return;
    }
    draft_text(draft, column, TONE_BAD, say("%s failed", say_count(failures).text).text);
    add_listed(&draft->cells[PROBLEM].text, span_of(text_of(route, "problem")));
}

static void fill(struct draft *draft, const json_t *partner)
{
    draft_text(draft, NAME, TONE_PLAIN, text_of(partner, "name"));
    draft_text(draft, HEALTH, tone_of(partner), text_of(partner, "health"));
    fill_route(draft, XCAP, json_object_get(partner, "xcap"));
    fill_route(draft, SIP, json_object_get(partner, "sip"));
    draft->cells[CALLS].number = control_number(partner, "calls");
    add_all_listed(&draft->cells[DOMAINS].text, json_object_get(partner, "domains"));
    draft->is_fault = tone_of(partner) == TONE_BAD;
}

static void describe_route(struct page *page, const char *title, const json_t *route)
{
    int64_t success = control_number(route, "last-success");
    int64_t failures = control_number(route, "failures");
    enum tone tone = failures ? TONE_BAD : TONE_PLAIN;
    page_heading(page, title);
    page_field(page, "Last success", TONE_PLAIN,
               success ? say_moment(success, page->now).text : "none yet");
    if (success)
        page_field(page, "Round trip", TONE_PLAIN, say_round_trip(route).text);
    page_field(page, "Last failure", tone,
               say_moment(control_number(route, "last-failure"), page->now).text);
    if (failures)
        page_field(page, "Failures", tone, say("%s in a row", say_count(failures).text).text);
    page_field(page, "Problem", tone, text_of(route, "problem"));
}

static void describe(struct page *page, const json_t *partner)
{
    struct buffer domains = {0};
    add_all_listed(&domains, json_object_get(partner, "domains"));
    page_heading(page, "Partner");
    page_field(page, "Name", TONE_STRONG, text_of(partner, "name"));
    page_field(page, "Health", tone_of(partner), text_of(partner, "health"));
    page_field(page, "PSI", TONE_PLAIN, text_of(partner, "psi"));
    page_field(page, "XCAP root", TONE_PLAIN, text_of(partner, "xcap-root"));
    page_field(page, "Domains", TONE_PLAIN, buffer_text(&domains));
    page_field(page, "Calls under way", TONE_PLAIN,
               say_count(control_number(partner, "calls")).text);
    describe_route(page, "XCAP", json_object_get(partner, "xcap"));
    describe_route(page, "SIP", json_object_get(partner, "sip"));
    buffer_free(&domains);
}

const struct screen partners_screen = {
    .table = "partners",
    .title = "Partners",
    .when_empty = "No partners. A [partner NAME] section in gmsd's configuration adds one.",
    .columns = columns,
    .column_count = COUNT_OF(columns),
    .first_sort = NAME,
    .wrapping = PROBLEM,
    .fill = fill,
    .describe = describe,
};
