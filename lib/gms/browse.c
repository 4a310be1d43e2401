#include "gms/browse.h"

#include "base/text.h"
#include "gms/access.h"
#include "gms/service.h"

#define USERS_FOLDER GROUP_AUID "/users/"

static void add_name(struct buffer *names, const char *name)
{
    buffer_add_text(names, name);
    buffer_add_char(names, '\n');
}

/* One's own tree and those delegated to one are there even while they are empty. */
static void add_given_trees(const struct gms *gms, const struct principal *who, struct map *trees)
{
    const struct grant *grant = map_get(&gms->policy->grants, who->identity);
    if (!who->owns_daemon)
        map_put(trees, who->identity, trees);
    for (size_t i = 0; grant && i < grant->trees.count; i++)
        map_put(trees, grant->trees.items[i], trees);
}

static struct verdict decide_tree(const struct gms *gms, const struct principal *who,
                                  const char *xui)
{
    struct resource tree = {.area = AREA_TREE, .usage = &gms->group_usage, .identity = xui};
    return access_decide(gms, who, ACTION_READ, &tree);
}

static void list_trees(const struct gms *gms, const struct principal *who, struct buffer *names)
{
    struct map trees = {0};
    add_given_trees(gms, who, &trees);
    MAP_EACH(entry, &gms->catalog.trees) {
        const struct tree *tree = entry->value;
        const struct document *first = CHAIN_FIRST(&tree->documents, struct document, in_tree);
        if (first && first->group)
            map_put(&trees, first->xui, &trees);
    }
    MAP_EACH(entry, &trees) {
        if (decide_tree(gms, who, entry->key).extent)
            add_name(names, entry->key);
    }
    map_clear(&trees, NULL);
}

static void list_groups(const struct gms *gms, const struct principal *who, struct buffer *names)
{
    CHAIN_EACH(struct document, document, &gms->catalog.documents, in_catalog) {
        struct resource resource = resource_of(document);
        resource.area = AREA_BY_ID;
        if (document->group && access_decide(gms, who, ACTION_READ, &resource).extent)
            add_name(names, document->group->written_id);
    }
}

static bool browse_tree(const struct gms *gms, const struct principal *who,
                        const struct location *location, struct folder *folder,
                        struct buffer *names, struct xcap_failure *failure)
{
    struct verdict verdict = decide_tree(gms, who, location->identity);
    if (verdict.extent == EXTENT_NONE)
        return REFUSE(failure, STATUS_FORBIDDEN, "%s", verdict.why);
    const struct tree *tree = map_get(&gms->catalog.trees, location->name);
    if (!tree || !tree->documents.count) {
        struct map given = {0};
        add_given_trees(gms, who, &given);
        folder->is_vacant = !map_get(&given, location->identity);
        map_clear(&given, NULL);
        return true;
    }
    folder->modified = CONTAINER_OF(tree->documents.last, struct document, in_tree)->modified;
    if (!names)
        return true;
    CHAIN_EACH(struct document, document, &tree->documents, in_tree) {
        text_add_percent_decoded(names, span_of(document->path + strlen(tree->path)));
        buffer_add_char(names, '\n');
    }
    return true;
}

static bool browse(const struct gms *gms, const struct principal *who,
                   const struct location *location, struct folder *folder, struct buffer *names,
                   struct xcap_failure *failure)
{
    struct span name = span_of(location->area == AREA_COLLECTION ? location->name : NULL);
    struct verdict verdict =
        access_decide(gms, who, ACTION_READ, &(struct resource){.area = AREA_COLLECTION});
    if (verdict.extent == EXTENT_NONE)
        return REFUSE(failure, STATUS_FORBIDDEN, "%s", verdict.why);
    struct span below = name;
    if (span_take(&below, USERS_FOLDER) && location->identity && span_cut(&below, '/').size &&
        !below.size)
        return browse_tree(gms, who, location, folder, names, failure);
    if (!span_is(name, USERS_FOLDER) && !span_is(name, GROUP_AUID BY_ID_FOLDER))
        return REFUSE(failure, STATUS_NOT_FOUND,
                      "there is no such folder: a tree is named by a SIP or tel URI");
    if (names)
        (span_is(name, USERS_FOLDER) ? list_trees : list_groups)(gms, who, names);
    return true;
}

bool gms_browse(struct gms *gms, const struct principal *who, struct span path,
                struct folder *folder, struct buffer *names, struct xcap_failure *failure)
{
    struct location location;
    *folder = (struct folder){0};
    bool done = location_parse(&location, gms, path, failure) &&
                browse(gms, who, &location, folder, names, failure);
    location_free(&location);
    return done;
}
