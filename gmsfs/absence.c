#include "absence.h"

#include <errno.h>
#include <stdio.h>

#include "base/text.h"
#include "save.h"
#include "user.h"

static void end(struct absence *absence)
{
    struct view *view = absence->place.caller.view;
    map_remove(&view->absences, absence->place.key);
    place_free(&absence->place);
    free(absence->etag);
    free(absence->group);
    free(absence->document);
    free(absence);
    pthread_cond_broadcast(&view->absences_changed);
}

/* The one at this place, once nobody else is carrying it out. */
static struct absence *settled(const struct place *place)
{
    struct view *view = place->caller.view;
    struct absence *absence = NULL;
    while ((absence = map_get(&view->absences, place->key)) && absence->is_under_way)
        pthread_cond_wait(&view->absences_changed, &view->mutex);
    return absence;
}

void absence_cancel(const struct place *place)
{
    struct absence *absence = settled(place);
    if (absence)
        end(absence);
}

static void queue(struct absence *absence)
{
    struct view *view = absence->place.caller.view;
    absence->deadline = clock_monotonic() + ABSENCE_TIME;
    absence->is_under_way = false;
    map_remove(&view->absences, absence->place.key);
    map_put(&view->absences, absence->place.key, absence);
    pthread_cond_broadcast(&view->absences_changed);
}

void absence_begin(const struct place *place, const struct answer *removal)
{
    absence_cancel(place);
    struct absence *absence = must_alloc(sizeof(*absence));
    place_init(&absence->place, &place->caller, place->folder, place->name);
    if (removal) {
        absence->etag = copy_text(answer_text(removal, "etag"));
        absence->group = copy_text(answer_text(removal, "group"));
        absence->document = copy_text(answer_text(removal, "document"));
    }
    queue(absence);
}

bool absence_hides(const struct place *place)
{
    return map_get(&place->caller.view->absences, place->key);
}

struct absence *absence_of_group(const struct caller *caller, const char *group)
{
    MAP_EACH(entry, &caller->view->absences) {
        struct absence *absence = entry->value;
        if (group && absence->place.caller.uid == caller->uid && !absence->is_under_way &&
            span_is(span_of(absence->group), group))
            return absence;
    }
    return NULL;
}

static void tell_of_failure(const struct absence *absence, struct answer *answer)
{
    if (answer->status == STATUS_PRECONDITION_FAILED)
        FAIL(&answer->error,
             "someone changed it right after the rm: remove it again if it is to go");
    error_wrap(&answer->error, "it was not removed");
    save_leave_notes(&absence->place, &answer->error, NULL);
    struct buffer line = {0};
    text_add_printable(&line, span_of(absence->place.path));
    fprintf(stderr, "gmsfs: %s: %s\n", buffer_text(&line), answer->error.text);
    buffer_free(&line);
}

/* Only the revision that the user meant is removed, so it is safe to try again later. */
static bool carry_out(struct absence *absence)
{
    const struct place *place = &absence->place;
    struct question question = {.op = "delete", .path = place->path, .if_match = absence->etag};
    struct answer answer = {0};
    absence->is_under_way = true;
    int error = absence->etag ? link_ask(&place->caller, &question, &answer) : 0;
    bool is_done = !error || error == ENOENT;
    bool is_passing = !answer.status || answer.status == STATUS_UNAVAILABLE;
    if (!is_done && is_passing && !place->caller.view->is_closing) {
        queue(absence);
    } else {
        if (!is_done)
            tell_of_failure(absence, &answer);
        else if (absence->etag)
            save_clear_notes(place);
        if (is_done)
            user_has_seen(&place->caller, absence->document, NULL, 0);
        end(absence);
    }
    answer_free(&answer);
    return is_done;
}

void absence_hasten(const struct place *place)
{
    struct absence *absence = settled(place);
    if (absence)
        carry_out(absence);
}

static void *reap(void *context)
{
    struct view *view = context;
    pthread_mutex_lock(&view->mutex);
    while (!view->is_closing) {
        const struct map_entry *first = map_first(&view->absences);
        struct absence *next = first ? first->value : NULL;
        if (!next || next->is_under_way) {
            pthread_cond_wait(&view->absences_changed, &view->mutex);
        } else if (next->deadline > clock_monotonic()) {
            struct timespec until = {next->deadline / SECOND,
                                     next->deadline % SECOND * NANOSECONDS_PER_MILLISECOND};
            pthread_cond_clockwait(&view->absences_changed, &view->mutex, CLOCK_MONOTONIC, &until);
        } else {
            carry_out(next);
        }
    }
    pthread_mutex_unlock(&view->mutex);
    return NULL;
}

bool absences_start(struct view *view)
{
    return pthread_create(&view->reaper, NULL, reap, view) == 0;
}

bool absences_finish(struct view *view)
{
    pthread_mutex_lock(&view->mutex);
    view->is_closing = true;
    pthread_cond_broadcast(&view->absences_changed);
    pthread_mutex_unlock(&view->mutex);
    pthread_join(view->reaper, NULL);

    bool all_done = true;
    pthread_mutex_lock(&view->mutex);
    MAP_EACH(entry, &view->absences)
        all_done &= carry_out(entry->value);
    pthread_mutex_unlock(&view->mutex);
    map_clear(&view->absences, NULL);
    return all_done;
}
