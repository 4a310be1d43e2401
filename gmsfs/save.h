/* Saving a file as a document, and the .error and .rejected that a refusal leaves beside it. */
#pragma once

#include "node.h"

/*
 * Saves a file as an editor wrote it. `*base` is the ETag of the revision that it was made from by
 * changing that in place, or NULL; after a success, such a base is the new revision.
 */
int save_document(const struct place *place, struct blob *file, char **base);

/* Moves a document, and what its user is known to have seen of it. */
int save_move(const struct place *from, const struct place *to);

/* Refuses a save without asking gmsd. */
void save_refuse(const struct place *place, const struct error *why, const struct blob *file);

/* NULL `file` leaves no .rejected, and keeps any that is there. */
void save_leave_notes(const struct place *place, const struct error *why, const struct blob *file);
void save_clear_notes(const struct place *place);

/* Was this program's save at this place refused just now? Then it is cleaning up after that. */
bool save_is_in_retreat(const struct place *place);
