/* Placing, updating or removing one temporary group's mark on local groups, in one transaction. */
#pragma once

#include "gms/transaction.h"
#include "group/mark.h"
#include "group/warnings.h"

enum marking_kind {
    MARKING_PLACE,
    MARKING_MIRROR, /* 7.2.11.1: gives the marks new settings */
    MARKING_REMOVE,
};

struct marked {
    char *path;
    struct xcap_document *before;
    struct xcap_document *after; /* NULL if nothing changes */
    struct group *group;
    bool has_failed;     /* it should change, but the result is no document */
    const char *lowered; /* as shared_lowered has it, if this change lowers protection */
};

/* Start from {0}, and set the first three fields. They must last until it is cleared. */
struct marking {
    enum marking_kind kind;
    const char *temporary_id; /* canonical */
    const struct mark *mark;  /* to place; its settings, to mirror */

    struct marked *items;
    size_t count;
    size_t size; /* of their documents */
};

/*
 * Claims `also_path`, which may be NULL, and those of the groups with these canonical IDs that are
 * here, and loads the groups. Returns false if the operation waits, or with `failure` set.
 */
bool marking_gather(struct marking *marking, struct operation *operation, const struct names *ids,
                    const char *also_path, struct xcap_failure *failure);

/* Makes the new revisions. Safe on any thread. */
void marking_apply(struct marking *marking);

/* Did every group take its change? One that did not must stop the others. Safe on any thread. */
bool marking_succeeded(const struct marking *marking, struct xcap_failure *failure);

void marking_add_to(struct marking *marking, struct gms *gms, struct transaction *transaction);

/* After the commit: tells of each group whose protection was lowered (TS 23.179 10.4.4.1). */
void marking_warn(const struct marking *marking, struct gms *gms, struct group_warnings *warnings);

/* Drops the items. */
void marking_clear(struct marking *marking);

/* 6.3.14.3.2: can this group, which may be NULL, take a mark of that temporary group? */
bool marking_check_group(const struct document *document, const char *id, const char *temporary_id,
                         struct xcap_failure *failure);
