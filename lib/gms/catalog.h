/*
 * The committed documents, by name. All of this stays in memory, so that no access decision waits
 * for the store; the documents' bytes come and go with the cache (cache.h).
 *
 * A name is a path below the XCAP root, with canonical identities and canonical percent-encoding.
 * A group has two: its path in its tree, and its name by group ID.
 */
#pragma once

#include "gms/ledger.h"
#include "group/group.h"
#include "xcap/usage.h"

#define DOCUMENT_KEY_PREFIX "documents/"
#define BY_ID_FOLDER "/global/byGroupID/"

enum {
    ETAG_SIZE = 128
}; /* has room for a partner's */

struct tree {
    char *path; /* ends in a slash */
    struct chain documents;
    size_t arriving; /* new documents on their way to the store */
};

/* One revision. A commit replaces the whole structure, so keep its name and not its address. */
struct document {
    char *path;
    char *id_path; /* of a group */
    char *xui;
    const struct xcap_usage *usage;
    struct group *group; /* NULL in other usages */
    int64_t revision;
    int64_t modified;
    size_t size;
    struct xcap_document *content; /* NULL while it is not cached */

    struct link in_catalog;
    struct link in_tree;
    struct link in_cache;
    struct ledger_row row; /* of a group */
};

struct catalog {
    struct chain documents;
    struct map by_name;
    struct map trees; /* path -> struct tree */
    struct ledger group_rows;
};

/* Holds `content` and takes `group`. */
struct document *document_new(const char *path, const struct xcap_usage *usage,
                              struct xcap_document *content, struct group *group);
void document_free(struct document *document);

/* The name of a group in the global tree of `auid`. The caller frees it. */
char *name_by_id(const char *auid, const char *id);

struct document *catalog_find(const struct catalog *catalog, const char *name);
struct document *catalog_find_group(const struct catalog *catalog, const char *id);

/* Finds or adds the tree that a document's path lies in. */
struct tree *catalog_tree_of(struct catalog *catalog, const char *path);

/* Forgets a tree that has become empty. */
void catalog_prune(struct catalog *catalog, struct tree *tree);

/* The catalog owns a document from when it is added until it is removed. */
void catalog_add(struct catalog *catalog, struct document *document);
void catalog_remove(struct catalog *catalog, struct document *document);
void catalog_free(struct catalog *catalog);

/* Members of a temporary group are the members of its local constituents. */
bool catalog_has_member(const struct catalog *catalog, const struct group *group,
                        const char *identity);

/* Writes the ETag of a revision, without quotes, and returns it. */
const char *etag_format(const char *store_id, int64_t revision, char etag[ETAG_SIZE]);
