#include "ladder.h"

#include "base/names.h"
#include "base/status.h"
#include "feed.h"
#include "shape.h"
#include "wording.h"

/* Partners follow these. */
enum {
    LANE_REQUESTOR,
    LANE_GMS,
    LANE_STORE,
    FIRST_PARTNER_LANE
};

enum {
    TIME_WIDTH = sizeof("12:00:00.000"),
    LAST_NAME_WIDTH = 8,
    LANE_WIDTH_MAX = 40,
    LANE_WIDTH_MIN = 4,
};

/* A step gives two rungs: its request and its answer. */
struct rung {
    const json_t *step;
    bool is_answer;
    int64_t time;
    size_t rank; /* orders rungs of the same millisecond */
};

struct ladder {
    struct page *page;
    struct names partners;
    int lane_count;
    int lane_width;
    struct rung *rungs;
    size_t rung_count;
};

static bool is_incoming(const json_t *step)
{
    return member_is(step, "kind", "request") || member_is(step, "kind", "teardown");
}

static bool is_restart(const json_t *step)
{
    return member_is(step, "kind", "restart");
}

/* The other end of a step. */
static int lane_of(const struct ladder *ladder, const json_t *step)
{
    if (is_incoming(step))
        return LANE_REQUESTOR;
    if (member_is(step, "kind", "journal") || member_is(step, "kind", "commit"))
        return LANE_STORE;
    for (size_t i = 0; i < ladder->partners.count; i++) {
        if (member_is(step, "partner", ladder->partners.items[i]))
            return FIRST_PARTNER_LANE + (int)i;
    }
    return LANE_GMS;
}

/* The last step that a request caused: its answer comes after that one's. */
static size_t last_caused(const json_t *steps, size_t index)
{
    if (!is_incoming(json_array_get(steps, index)))
        return index;
    while (index + 1 < json_array_size(steps) && !is_incoming(json_array_get(steps, index + 1)))
        index++;
    return index;
}

static int compare_rungs(const void *left, const void *right)
{
    const struct rung *a = left;
    const struct rung *b = right;
    if (a->time != b->time)
        return a->time < b->time ? -1 : 1;
    return (a->rank > b->rank) - (a->rank < b->rank);
}

static void gather(struct ladder *ladder, const json_t *steps)
{
    const size_t ranks_per_step = 3; /* its request, its answer, and the answer to its cause */
    ladder->rungs = must_alloc((2 * json_array_size(steps) + 1) * sizeof(*ladder->rungs));
    size_t i;
    const json_t *step;
    json_array_foreach(steps, i, step) {
        const char *partner = control_text(step, "partner");
        if (partner && !names_have(&ladder->partners, partner))
            names_add(&ladder->partners, span_of(partner));
        int64_t started = control_number(step, "started");
        ladder->rungs[ladder->rung_count++] =
            (struct rung){step, false, started, i * ranks_per_step};
        if (is_restart(step) || !json_object_get(step, "duration"))
            continue;
        size_t rank = last_caused(steps, i) * ranks_per_step + (is_incoming(step) ? 2 : 1);
        ladder->rungs[ladder->rung_count++] =
            (struct rung){step, true, started + control_number(step, "duration"), rank};
    }
    qsort(ladder->rungs, ladder->rung_count, sizeof(*ladder->rungs), compare_rungs);
}

static int offset_of(const struct ladder *ladder, int lane)
{
    return TIME_WIDTH + lane * ladder->lane_width;
}

/* The part of a line from one offset up to another. */
static struct pen stretch(struct pen line, int from, int to)
{
    pen_take(&line, from);
    return pen_take(&line, to - from);
}

static struct pen start_line(const struct ladder *ladder)
{
    struct pen line = page_line(ladder->page);
    for (int lane = 0; lane < ladder->lane_count; lane++) {
        int offset = offset_of(ladder, lane);
        pen_fill(stretch(line, offset, offset + 1), TONE_QUIET, symbols()->down);
    }
    return line;
}

static void draw_names(const struct ladder *ladder)
{
    const char *const fixed[] = {"requestor", ladder->page->gms, "store"};
    struct pen line = page_line(ladder->page);
    for (int lane = 0; lane < ladder->lane_count; lane++) {
        const char *name = lane < FIRST_PARTNER_LANE
                               ? fixed[lane]
                               : ladder->partners.items[lane - FIRST_PARTNER_LANE];
        int width = shape_width(span_of(name), ladder->lane_width);
        int start = offset_of(ladder, lane) - smaller(width, ladder->lane_width - 1) / 2;
        struct pen pen = stretch(line, start, start + ladder->lane_width - 1);
        pen_text(&pen, TONE_ACCENT, name);
    }
}

static enum tone tone_of(const struct rung *rung)
{
    if (!rung->is_answer)
        return json_object_get(rung->step, "duration") ? TONE_PLAIN : TONE_BUSY;
    enum status status = (enum status)control_number(rung->step, "status");
    return status_is_success(status) ? TONE_GOOD : TONE_BAD;
}

static char *label_request(const json_t *step, bool is_brief)
{
    const char *id = text_of(step, is_incoming(step) ? "note" : "group");
    struct span about = is_brief ? short_name(id) : span_of(without_scheme(id));
    bool is_waiting = !is_restart(step) && !json_object_get(step, "duration");
    return format_text(" %s%s%.*s%s ", text_of(step, "kind"), about.size ? " " : "",
                       SPAN_ARGS(about), is_waiting ? " (waiting)" : "");
}

static char *label_answer(const json_t *step, bool is_brief)
{
    int64_t status = control_number(step, "status");
    struct phrase result = is_brief ? say("%d", (int)status) : say_status(status);
    struct span about = short_name(text_of(step, "group"));
    return format_text(" %s, %s ms%s%.*s ", status ? result.text : "no answer",
                       say_count(control_number(step, "duration")).text, about.size ? ", " : "",
                       SPAN_ARGS(about));
}

static void draw_label(struct pen pen, const struct rung *rung)
{
    char *(*make_label)(const json_t *, bool) = rung->is_answer ? label_answer : label_request;
    char *label = make_label(rung->step, false);
    if (!pen_fits(&pen, label)) {
        free(label);
        label = make_label(rung->step, true);
    }
    pen_take(&pen, (pen_room(&pen) - shape_width(span_of(label), pen_room(&pen))) / 2);
    pen_text(&pen, tone_of(rung), label);
    free(label);
}

static void draw_arrow(const struct ladder *ladder, struct pen line, const struct rung *rung)
{
    int lane = lane_of(ladder, rung->step);
    int left = smaller(lane, LANE_GMS);
    int right = lane == LANE_GMS ? LANE_STORE : larger(lane, LANE_GMS);
    struct pen pen = stretch(line, offset_of(ladder, left) + 1, offset_of(ladder, right));
    if (lane != LANE_GMS) {
        bool is_silence = rung->is_answer && !control_number(rung->step, "status");
        pen_fill(pen, tone_of(rung), is_silence ? "." : symbols()->across);
        if (rung->is_answer)
            pen_text(&pen, tone_of(rung), is_silence ? "x" : symbols()->left);
        else
            pen_right(&pen, tone_of(rung), symbols()->right);
    }
    draw_label(pen, rung);
}

static void draw_rung(const struct ladder *ladder, const struct rung *rung)
{
    struct pen line = start_line(ladder);
    struct pen time = stretch(line, 0, TIME_WIDTH);
    pen_printf(&time, TONE_QUIET, "%s.%03d", say_clock(rung->time).text,
               (int)(rung->time % SECOND));
    draw_arrow(ladder, line, rung);
    if (is_incoming(rung->step) || !(rung->is_answer || is_restart(rung->step)))
        return;
    int indent = offset_of(ladder, LANE_GMS) + 2;
    for (struct span note = span_of(text_of(rung->step, "note")); note.size;) {
        struct pen pen = start_line(ladder);
        pen_take(&pen, indent);
        pen_fill(pen, TONE_PLAIN, " ");
        pen_span(&pen, tone_of(rung), shape_take_line(&note, ladder->page->area.width - indent));
    }
}

void ladder_draw(struct page *page, const json_t *regroup)
{
    struct ladder ladder = {.page = page};
    gather(&ladder, json_object_get(regroup, "steps"));
    ladder.lane_count = FIRST_PARTNER_LANE + (int)ladder.partners.count;
    int width = (page->area.width - TIME_WIDTH - LAST_NAME_WIDTH / 2) / (ladder.lane_count - 1);
    ladder.lane_width = larger(LANE_WIDTH_MIN, smaller(width, LANE_WIDTH_MAX));
    draw_names(&ladder);
    for (size_t i = 0; i < ladder.rung_count; i++)
        draw_rung(&ladder, &ladder.rungs[i]);
    free(ladder.rungs);
    names_free(&ladder.partners);
}
