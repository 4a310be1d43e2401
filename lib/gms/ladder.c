/* The steps of a regroup, each with its time and outcome. */
#include "gms/regroup.h"
#include "gms/service.h"

/* Enough for every constituent's check, its second try, its notification and two DELETEs. */
enum {
    STEPS_MAX = 6 * CONSTITUENTS_MAX
};

const char *step_kind_name(enum step_kind kind)
{
    static const char *const names[STEP_KIND_COUNT] = {
        [STEP_REQUEST] = "request", [STEP_CHECK] = "check",
        [STEP_JOURNAL] = "journal", [STEP_NOTIFICATION] = "notification",
        [STEP_COMMIT] = "commit",   [STEP_TEARDOWN] = "teardown",
        [STEP_DELETE] = "delete",   [STEP_RESTART] = "restart",
    };
    return names[kind];
}

void regroup_show(struct regroup *regroup)
{
    ledger_touch(&regroup->operation.gms->regroup_rows, &regroup->row);
}

static int64_t wall_time(const struct regroup *regroup)
{
    return timers_wall(regroup->operation.gms->host.timers);
}

size_t ladder_begin(struct regroup *regroup, enum step_kind kind, const struct leg *leg,
                    const char *note)
{
    if (regroup->step_count == STEPS_MAX)
        free(regroup->steps[--regroup->step_count].note);
    regroup->steps = must_resize(regroup->steps, regroup->step_count + 1, sizeof(struct step));
    regroup->steps[regroup->step_count] = (struct step){
        .kind = kind,
        .leg = leg ? (int)(leg - regroup->legs) : -1,
        .started = wall_time(regroup),
        .duration = -1,
        .note = copy_text(note),
    };
    regroup_show(regroup);
    return regroup->step_count++;
}

void ladder_end(struct regroup *regroup, size_t step, enum status status, const char *note)
{
    struct step *ended = &regroup->steps[step];
    int64_t duration = wall_time(regroup) - ended->started;
    ended->duration = duration > 0 ? duration : 0;
    ended->status = status;
    regroup_show(regroup);
    if (note)
        replace_text(&ended->note, note);
}
