/*
 * Documents that one user has removed or renamed away a moment ago. Tools do both on their way to
 * a save, so the name is only hidden at first. A removal is carried out if the name stays unused.
 */
#pragma once

#include "link.h"
#include "node.h"

enum {
    ABSENCE_TIME = 2 * SECOND
};

struct absence {
    struct place place;
    int64_t deadline;
    bool is_under_way;

    /* Of a removal; else NULL. */
    char *etag;
    char *group;
    char *document;
};

/* Hides a name. With the answer to a dry run of its deletion, also removes the document later. */
void absence_begin(const struct place *place, const struct answer *removal);

bool absence_hides(const struct place *place);

/* The name is in use again, so nothing is removed. Waits if it is too late for that. */
void absence_cancel(const struct place *place);

/* The caller's removal of the group with this canonical ID that is still to come, or NULL. */
struct absence *absence_of_group(const struct caller *caller, const char *group);

/* Carries out a removal at this place now, if there is one. */
void absence_hasten(const struct place *place);

bool absences_start(struct view *view);

/* Carries out every removal that is left. Returns false if one failed. */
bool absences_finish(struct view *view);
