#include "user.h"

#include <stdio.h>

#include "scratch.h"

enum {
    REVISIONS_MAX = 200000, /* then the oldest is forgotten, as if it had never been read */
    TREES_MAX = 1024,
};

struct revision {
    uint64_t when;
    char etag[];
};

struct user *user_of(const struct caller *caller)
{
    char key[sizeof("4294967295")];
    snprintf(key, sizeof(key), "%u", caller->uid);
    struct user *user = map_get(&caller->view->users, key);
    if (!user) {
        user = must_alloc(sizeof(*user));
        map_put(&caller->view->users, key, user);
    }
    return user;
}

static void release_scratch(void *scratch)
{
    scratch_release(scratch);
}

static void free_user(void *value)
{
    struct user *user = value;
    map_clear(&user->scratch, release_scratch);
    map_clear(&user->revisions, free);
    map_clear(&user->trees, NULL);
    free(user->refused_key);
    free(user->refused_program);
    free(user);
}

void users_free(struct view *view)
{
    map_clear(&view->users, free_user);
}

const char *user_last_seen(const struct caller *caller, const char *document)
{
    const struct revision *revision =
        document ? map_get(&user_of(caller)->revisions, document) : NULL;
    return revision ? revision->etag : NULL;
}

/* Makes room for one more, and returns the value that had to go, or NULL. */
static void *drop_oldest(struct map *map, size_t most)
{
    const struct map_entry *oldest = map_first(map);
    return oldest && map_count(map) >= most ? map_remove(map, oldest->key) : NULL;
}

void user_has_seen(const struct caller *caller, const char *document, const char *etag,
                   uint64_t when)
{
    struct map *revisions = &user_of(caller)->revisions;
    const struct revision *known = document ? map_get(revisions, document) : NULL;
    if (!document || (etag && known && known->when > when))
        return;
    struct revision *revision = etag ? must_alloc(sizeof(*revision) + strlen(etag) + 1) : NULL;
    if (revision) {
        revision->when = when;
        memcpy(revision->etag, etag, strlen(etag));
    }
    free(map_remove(revisions, document));
    if (revision) {
        free(drop_oldest(revisions, REVISIONS_MAX));
        map_put(revisions, document, revision);
    }
}

void user_open_tree(const struct caller *caller, const char *key)
{
    struct user *user = user_of(caller);
    if (!map_get(&user->trees, key))
        drop_oldest(&user->trees, TREES_MAX);
    map_put(&user->trees, key, user);
}
