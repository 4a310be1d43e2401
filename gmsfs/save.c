#include "save.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "absence.h"
#include "base/encoding.h"
#include "base/identity.h"
#include "base/text.h"
#include "base/xml_value.h"
#include "scratch.h"
#include "user.h"

#define ERROR_SUFFIX ".error"
#define REJECTED_SUFFIX ".rejected"

enum {
    PROGRAM_NAME_SIZE = 16 /* the kernel's TASK_COMM_LEN */
};

static void leave_note(const struct place *place, const char *suffix, struct span content)
{
    struct place note;
    place_beside(&note, place, suffix);
    scratch_create_note(&note, content);
    place_free(&note);
}

void save_leave_notes(const struct place *place, const struct error *why, const struct blob *file)
{
    struct buffer line = {0};
    text_add_printable(&line, span_of(place->name));
    buffer_printf(&line, ":%u: ", why->line ? why->line : 1);
    text_add_printable(&line, span_of(why->text));
    buffer_add_char(&line, '\n');
    if (file)
        leave_note(place, REJECTED_SUFFIX, file->bytes);
    leave_note(place, ERROR_SUFFIX, buffer_span(&line));
    buffer_free(&line);
}

void save_clear_notes(const struct place *place)
{
    static const char *const suffixes[] = {ERROR_SUFFIX, REJECTED_SUFFIX};
    for (size_t i = 0; i < COUNT_OF(suffixes); i++) {
        struct place note;
        place_beside(&note, place, suffixes[i]);
        scratch_remove(&note);
        place_free(&note);
    }
}

/* A pid is not enough: in sh -c 'echo >a.xml; rm a.xml' the shell becomes the rm. Free it. */
static char *program_of(const struct caller *caller)
{
    char name[PROGRAM_NAME_SIZE] = "";
    char *path = format_text("/proc/%d/comm", caller->pid);
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t size = fd < 0 ? 0 : read(fd, name, sizeof(name));
    if (fd >= 0)
        close(fd);
    free(path);
    return format_text("%d %.*s", caller->pid, size > 0 ? (int)size : 0, name);
}

bool save_is_in_retreat(const struct place *place)
{
    const struct user *user = user_of(&place->caller);
    if (!span_is(span_of(user->refused_key), place->key) ||
        clock_monotonic() - user->refused_at >= ABSENCE_TIME)
        return false;
    char *program = program_of(&place->caller);
    bool is_same = strcmp(program, user->refused_program) == 0;
    free(program);
    return is_same;
}

int save_move(const struct place *from, const struct place *to)
{
    const struct caller *caller = &from->caller;
    struct answer before = {0};
    struct answer after = {0};
    int error = link_ask(caller, &(struct question){.op = "stat", .path = from->path}, &before);
    if (!error)
        error = link_ask(
            caller, &(struct question){.op = "move", .path = from->path, .to = to->path}, &after);
    if (!error) {
        const char *seen = user_last_seen(caller, answer_text(&before, "document"));
        bool is_current = seen && span_is(span_of(answer_text(&before, "etag")), seen);
        user_has_seen(caller, answer_text(&after, "document"),
                      is_current ? answer_text(&after, "etag") : seen, ++caller->view->moment);
        user_has_seen(caller, answer_text(&before, "document"), NULL, 0);
    } else if (after.status) {
        save_leave_notes(from, &after.error, NULL);
    }
    answer_free(&before);
    answer_free(&after);
    return error == ESTALE ? EEXIST : error;
}

static char *group_id_in(const struct blob *text)
{
    struct xml_tree tree;
    if (xml_tree_build(&tree, text->bytes, &(struct error){0}) != XML_OK)
        return NULL;
    char *written = xml_attribute_copy(xml_child(tree.nodes, NULL, "list-service"), "uri");
    char *id = identity_canonical(span_of(written));
    free(written);
    xml_tree_free(&tree);
    return id;
}

/*
 * A group that is removed under one name and saved under another, as by a checkout of a rename, is
 * one that was moved. Otherwise the save would find its ID taken, and the removal then end it.
 */
static void take_over_removed(const struct place *place, const struct blob *text, bool is_new)
{
    char *id = map_count(&place->caller.view->absences) ? group_id_in(text) : NULL;
    const struct absence *absence = absence_of_group(&place->caller, id);
    free(id);
    if (!absence)
        return;
    struct place old;
    place_init(&old, &place->caller, absence->place.folder, absence->place.name);
    replace_text(&old.path, absence->document);
    absence_cancel(&old);
    if (is_new)
        save_move(&old, place);
    place_free(&old);
}

/* A revision that the user has seen, and that has since been replaced, makes the save stale. */
static char *etag_to_match(const struct place *place, const struct answer *present,
                           const char *base)
{
    const char *seen = user_last_seen(&place->caller, answer_text(present, "document"));
    bool is_behind = seen && !span_is(span_of(answer_text(present, "etag")), seen);
    return copy_text(base && !is_behind ? base : seen);
}

static int send_text(const struct place *place, struct blob *text, const char *base,
                     struct answer *answer)
{
    const struct question stat = {.op = "stat", .path = place->path};
    int error = link_ask(&place->caller, &stat, answer);
    if (map_count(&place->caller.view->absences) && (!error || error == ENOENT)) {
        take_over_removed(place, text, error == ENOENT);
        error = link_ask(&place->caller, &stat, answer);
    }
    if (error && error != ENOENT)
        return error;
    char *etag = etag_to_match(place, answer, base);
    struct question save = {
        .op = "save",
        .path = place->path,
        .if_match = etag,
        .if_none_match = error && !etag ? "*" : NULL,
        .text = text,
    };
    error = link_ask(&place->caller, &save, answer);
    free(etag);
    return error;
}

void save_refuse(const struct place *place, const struct error *why, const struct blob *file)
{
    struct user *user = user_of(&place->caller);
    save_leave_notes(place, why, file);
    replace_text(&user->refused_key, place->key);
    free(user->refused_program);
    user->refused_program = program_of(&place->caller);
    user->refused_at = clock_monotonic();
}

/* An editor that writes its backup back after a refusal has not mended anything. */
static void record_success(const struct place *place, const struct answer *answer, char **base)
{
    const char *etag = answer_text(answer, "etag");
    bool is_unchanged = control_flag(answer->message.head, "unchanged");
    user_has_seen(&place->caller, answer_text(answer, "document"), etag,
                  ++place->caller.view->moment);
    if (*base)
        replace_text(base, etag);
    if (!is_unchanged)
        scratch_forget_copies(place);
    if (is_unchanged && save_is_in_retreat(place))
        return;
    save_clear_notes(place);
    replace_text(&user_of(&place->caller)->refused_key, NULL);
}

int save_document(const struct place *place, struct blob *file, char **base)
{
    struct answer answer = {0};
    struct buffer converted = {0};
    int error = encoding_convert_xml(&converted, file->bytes, &answer.error) ? 0 : EINVAL;
    struct blob *text = blob_from_buffer(&converted);
    char *own_base = copy_text(*base); /* the handle's may change while gmsd is asked */
    if (!error)
        error = send_text(place, text, own_base, &answer);
    if (error == ESTALE)
        FAIL(&answer.error,
             "someone else has changed this group since you read it: read it again, and make your "
             "change anew from %s" REJECTED_SUFFIX,
             place->name);
    if (error)
        save_refuse(place, &answer.error, file);
    else
        record_success(place, &answer, base);
    answer_free(&answer);
    blob_release(text);
    free(own_base);
    return error == ENOENT ? ESTALE : error;
}
