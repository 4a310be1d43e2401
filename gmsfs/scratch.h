/* Swap, backup and temporary files: in memory, bounded, and seen only by their uid. */
#pragma once

#include "node.h"

struct scratch {
    struct view *view;
    struct user *user;
    unsigned references; /* its name's, and its handles' */
    char *folder_key;
    char *name;
    struct buffer content;
    int64_t modified;
    bool is_note;  /* an .error or a .rejected, which may go to make room for newer ones */
    bool is_spent; /* it was saved as a document, and takes no more writes */
    char *copy_of; /* the place of the document that it was renamed from, until either changes */
};

struct scratch *scratch_at(const struct place *place);

/* Replaces any that has the name. */
int scratch_create(const struct place *place, struct span content, struct scratch **created);

/* The same for a note, for which older notes make room. */
void scratch_create_note(const struct place *place, struct span content);

void scratch_remove(const struct place *place);
void scratch_rename(const struct place *from, const struct place *to);
int scratch_resize(struct scratch *scratch, size_t size);
void scratch_release(struct scratch *scratch);

/* The document at this place has changed, so its copies are no longer the same as it. */
void scratch_forget_copies(const struct place *place);

/* Sets a buffer's size. What is added is zeros. */
void buffer_resize(struct buffer *buffer, size_t size);
