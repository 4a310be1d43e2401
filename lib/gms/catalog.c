#include "gms/catalog.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/text.h"

char *name_by_id(const char *auid, const char *id)
{
    struct buffer name = {0};
    buffer_add_text(&name, auid);
    buffer_add_text(&name, BY_ID_FOLDER);
    text_add_path_segment(&name, span_of(id));
    return buffer_detach(&name);
}

static char *xui_in(const char *path)
{
    struct span rest = span_of(path);
    span_cut(&rest, '/'); /* the AUID */
    span_take(&rest, "users/");
    struct buffer xui = {0};
    text_add_percent_decoded(&xui, span_cut(&rest, '/'));
    return buffer_detach(&xui);
}

struct document *document_new(const char *path, const struct xcap_usage *usage,
                              struct xcap_document *content, struct group *group)
{
    struct document *document = must_alloc(sizeof(*document));
    document->path = copy_text(path);
    document->id_path = group ? name_by_id(GROUP_AUID, group->id) : NULL;
    document->xui = xui_in(path);
    document->usage = usage;
    document->group = group;
    document->size = content->text->bytes.size;
    document->content = xcap_document_hold(content);
    return document;
}

void document_free(struct document *document)
{
    if (!document)
        return;
    xcap_document_release(document->content);
    group_free(document->group);
    free(document->path);
    free(document->id_path);
    free(document->xui);
    free(document);
}

struct document *catalog_find(const struct catalog *catalog, const char *name)
{
    return name ? map_get(&catalog->by_name, name) : NULL;
}

struct document *catalog_find_group(const struct catalog *catalog, const char *id)
{
    char *name = name_by_id(GROUP_AUID, id);
    struct document *document = catalog_find(catalog, name);
    free(name);
    return document;
}

struct tree *catalog_tree_of(struct catalog *catalog, const char *path)
{
    const char *slash = strrchr(path, '/');
    struct span folder = span_between(path, slash ? slash + 1 : path);
    struct tree *tree = map_find(&catalog->trees, folder);
    if (!tree) {
        tree = must_alloc(sizeof(*tree));
        tree->path = span_copy(folder);
        map_put(&catalog->trees, tree->path, tree);
    }
    return tree;
}

static void free_tree(void *value)
{
    struct tree *tree = value;
    free(tree->path);
    free(tree);
}

void catalog_prune(struct catalog *catalog, struct tree *tree)
{
    if (tree->documents.count || tree->arriving)
        return;
    map_remove(&catalog->trees, tree->path);
    free_tree(tree);
}

void catalog_add(struct catalog *catalog, struct document *document)
{
    chain_append(&catalog->documents, &document->in_catalog);
    chain_append(&catalog_tree_of(catalog, document->path)->documents, &document->in_tree);
    map_put(&catalog->by_name, document->path, document);
    if (!document->id_path)
        return;
    map_put(&catalog->by_name, document->id_path, document);
    ledger_touch(&catalog->group_rows, &document->row);
}

void catalog_remove(struct catalog *catalog, struct document *document)
{
    chain_remove(&document->in_catalog);
    chain_remove(&document->in_tree);
    catalog_prune(catalog, catalog_tree_of(catalog, document->path));
    map_remove(&catalog->by_name, document->path);
    if (!document->id_path)
        return;
    map_remove(&catalog->by_name, document->id_path);
    ledger_remove(&catalog->group_rows, &document->row, document->group->id);
}

void catalog_free(struct catalog *catalog)
{
    CHAIN_EACH(struct document, document, &catalog->documents, in_catalog)
        document_free(document);
    map_clear(&catalog->by_name, NULL);
    map_clear(&catalog->trees, free_tree);
    *catalog = (struct catalog){0};
}

bool catalog_has_member(const struct catalog *catalog, const struct group *group,
                        const char *identity)
{
    if (!group->is_temporary)
        return members_find(&group->members, identity);
    for (size_t i = 0; i < group->constituents.count; i++) {
        const struct document *local = catalog_find_group(catalog, group->constituents.items[i]);
        if (local && names_have(&local->group->regrouped_in, group->id) &&
            members_find(&local->group->members, identity))
            return true;
    }
    return false;
}

const char *etag_format(const char *store_id, int64_t revision, char etag[ETAG_SIZE])
{
    snprintf(etag, ETAG_SIZE, "%s-%" PRId64, store_id, revision);
    return etag;
}
