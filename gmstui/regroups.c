/* The screen of regroups. */
#include "feed.h"
#include "ladder.h"
#include "screen.h"
#include "wording.h"

enum {
    ID,
    STATE,
    CONSTITUENTS,
    REQUESTOR,
    STARTED,
    CHANGED
};

static const struct column columns[] = {
    [ID] = {"TEMPORARY GROUP", COLUMN_TEXT, 23, 1, false},
    [STATE] = {"STATE", COLUMN_TEXT, 10, 0, false},
    [CONSTITUENTS] = {"CONSTITUENTS, OR CAUSE OF FAILURE", COLUMN_TEXT, 37, 5, false},
    [REQUESTOR] = {"BY", COLUMN_TEXT, 18, 1, true},
    [STARTED] = {"STARTED", COLUMN_CLOCK, 8, 0, true},
    [CHANGED] = {"SINCE", COLUMN_AGE, 6, 0, false},
};

static enum tone tone_of(const json_t *regroup)
{
    if (member_is(regroup, "outcome", "failed"))
        return TONE_BAD;
    if (member_is(regroup, "state", "ended"))
        return TONE_QUIET;
    return member_is(regroup, "state", "standing") ? TONE_GOOD : TONE_BUSY;
}

static enum tone tone_of_constituent(const json_t *constituent)
{
    if (member_is(constituent, "state", "doubtful"))
        return TONE_BAD;
    return member_is(constituent, "state", "marked") ? TONE_GOOD : TONE_PLAIN;
}

static const char *state_of(const json_t *regroup)
{
    bool has_outcome = member_is(regroup, "state", "ended") && control_text(regroup, "outcome");
    return text_of(regroup, has_outcome ? "outcome" : "state");
}

/* As in "marked: fire, medic". */
static void add_those_in_state(struct buffer *out, const json_t *constituents, const char *state)
{
    struct buffer names = {0};
    size_t i;
    const json_t *constituent;
    json_array_foreach(constituents, i, constituent) {
        if (member_is(constituent, "state", state))
            add_listed(&names, short_name(text_of(constituent, "id")));
    }
    if (names.size)
        buffer_printf(out, "%s%s: %s", out->size ? "; " : "", state, buffer_text(&names));
    buffer_free(&names);
}

static void fill_constituents(struct draft *draft, const json_t *regroup)
{
    static const char *const worst_first[] = {"doubtful", "new", "checked", "marked", "clear"};
    const json_t *constituents = json_object_get(regroup, "constituents");
    struct draft_cell *cell = &draft->cells[CONSTITUENTS];
    size_t i;
    const json_t *constituent;
    json_array_foreach(constituents, i, constituent) {
        add_listed(&cell->text, span_of(without_scheme(text_of(constituent, "id"))));
        buffer_printf(&cell->text, " %s", text_of(constituent, "state"));
        draft->is_fault |= tone_of_constituent(constituent) == TONE_BAD;
    }
    for (i = 0; i < COUNT_OF(worst_first); i++)
        add_those_in_state(&cell->brief, constituents, worst_first[i]);
}

static void fill(struct draft *draft, const json_t *regroup)
{
    enum tone tone = tone_of(regroup);
    enum tone text_tone = tone == TONE_QUIET ? TONE_QUIET : TONE_PLAIN;
    draft_text(draft, ID, text_tone, without_scheme(text_of(regroup, "id")));
    draft_text(draft, STATE, tone, state_of(regroup));
    if (member_is(regroup, "state", "ended")) {
        draft_text(draft, CONSTITUENTS, text_tone, text_of(regroup, "cause"));
        draft->ended = control_number(regroup, "changed");
    }
    if (!draft->cells[CONSTITUENTS].text.size)
        fill_constituents(draft, regroup);
    draft_text(draft, REQUESTOR, text_tone, without_scheme(text_of(regroup, "requestor")));
    draft->cells[STARTED].number = control_number(regroup, "started");
    draft->cells[CHANGED].number = control_number(regroup, "changed");
    draft->is_fault |= tone == TONE_BAD;
}

static void describe_constituents(struct page *page, const json_t *regroup)
{
    size_t i;
    const json_t *constituent;
    json_array_foreach(json_object_get(regroup, "constituents"), i, constituent) {
        const char *partner = text_of(constituent, "partner");
        char *text = format_text("%-8s %s%s%s", text_of(constituent, "state"),
                                 text_of(constituent, "id"), *partner ? ", at " : "", partner);
        page_field(page, i ? "" : "Constituents", tone_of_constituent(constituent), text);
        free(text);
    }
}

static void describe(struct page *page, const json_t *regroup)
{
    page_heading(page, "Regroup");
    page_field(page, "Temporary group", TONE_STRONG, text_of(regroup, "id"));
    struct phrase since = say_moment(control_number(regroup, "changed"), page->now);
    page_field(page, "State", tone_of(regroup), say("%s (%s)", state_of(regroup), since.text).text);
    page_field(page, "Cause", TONE_BAD, text_of(regroup, "cause"));
    page_field(page, "Requestor", TONE_PLAIN, text_of(regroup, "requestor"));
    describe_constituents(page, regroup);
    page_heading(page, "Ladder");
    ladder_draw(page, regroup);
    page_line(page);
    page_field(page, "Document", TONE_PLAIN, text_of(regroup, "document"));
}

const struct screen regroups_screen = {
    .table = "regroups",
    .title = "Regroups",
    .when_empty = "No regroups. To form one, mark groups on screen 2 and press r.",
    .columns = columns,
    .column_count = COUNT_OF(columns),
    .first_sort = CHANGED,
    .wrapping = CONSTITUENTS,
    .fill = fill,
    .describe = describe,
};
