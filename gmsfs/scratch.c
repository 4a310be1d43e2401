#include "scratch.h"

#include <errno.h>

#include "user.h"

enum {
    FILES_MAX = 4096,   /* of one user */
    USER_DOCUMENTS = 8, /* one user's scratch holds this many of the largest document */
    ALL_DOCUMENTS = 16,
    LEAST_DOCUMENT_SIZE = 4 * MIB,
};

void buffer_resize(struct buffer *buffer, size_t size)
{
    if (!size)
        buffer_free(buffer);
    if (size <= buffer->size) {
        buffer_truncate(buffer, size);
        return;
    }
    buffer_reserve(buffer, size - buffer->size);
    memset(buffer->data + buffer->size, 0, size - buffer->size + 1);
    buffer->size = size;
}

static bool has_room(const struct view *view, const struct user *user, size_t more)
{
    size_t unit =
        view->document_limit > LEAST_DOCUMENT_SIZE ? view->document_limit : LEAST_DOCUMENT_SIZE;
    return more <= unit * USER_DOCUMENTS && user->scratch_size + more <= unit * USER_DOCUMENTS &&
           view->scratch_size + more <= unit * ALL_DOCUMENTS;
}

int scratch_resize(struct scratch *scratch, size_t size)
{
    size_t old = scratch->content.size;
    if (size > old && !has_room(scratch->view, scratch->user, size - old))
        return ENOSPC;
    scratch->user->scratch_size += size - old;
    scratch->view->scratch_size += size - old;
    buffer_resize(&scratch->content, size);
    scratch->modified = clock_wall();
    replace_text(&scratch->copy_of, NULL);
    return 0;
}

void scratch_release(struct scratch *scratch)
{
    if (!scratch || --scratch->references)
        return;
    scratch_resize(scratch, 0);
    free(scratch->folder_key);
    free(scratch->name);
    free(scratch);
}

struct scratch *scratch_at(const struct place *place)
{
    return map_get(&user_of(&place->caller)->scratch, place->key);
}

void scratch_remove(const struct place *place)
{
    scratch_release(map_remove(&user_of(&place->caller)->scratch, place->key));
}

static void give_name(struct scratch *scratch, const struct place *place)
{
    scratch_remove(place);
    replace_text(&scratch->folder_key, place->folder->key);
    replace_text(&scratch->name, place->name);
    map_put(&scratch->user->scratch, place->key, scratch);
}

int scratch_create(const struct place *place, struct span content, struct scratch **created)
{
    struct user *user = user_of(&place->caller);
    if (map_count(&user->scratch) >= FILES_MAX || !has_room(place->caller.view, user, content.size))
        return ENOSPC;
    struct scratch *scratch = must_alloc(sizeof(*scratch));
    *scratch = (struct scratch){.view = place->caller.view, .user = user, .references = 1};
    scratch_resize(scratch, content.size);
    if (content.size)
        memcpy(scratch->content.data, content.data, content.size);
    give_name(scratch, place);
    *created = scratch;
    return 0;
}

static bool drop_oldest_note(struct user *user)
{
    MAP_EACH(entry, &user->scratch) {
        struct scratch *scratch = entry->value;
        if (scratch->is_note) {
            scratch_release(map_remove(&user->scratch, entry->key));
            return true;
        }
    }
    return false;
}

void scratch_create_note(const struct place *place, struct span content)
{
    struct scratch *note = NULL;
    scratch_remove(place);
    while (scratch_create(place, content, &note) != 0 && drop_oldest_note(user_of(&place->caller)))
        continue;
    if (note)
        note->is_note = true;
}

void scratch_rename(const struct place *from, const struct place *to)
{
    struct scratch *scratch = map_remove(&user_of(&from->caller)->scratch, from->key);
    scratch->is_note = false; /* someone wants to keep it */
    give_name(scratch, to);
}

void scratch_forget_copies(const struct place *place)
{
    MAP_EACH(entry, &user_of(&place->caller)->scratch) {
        struct scratch *scratch = entry->value;
        if (scratch->copy_of && strcmp(scratch->copy_of, place->key) == 0)
            replace_text(&scratch->copy_of, NULL);
    }
}
