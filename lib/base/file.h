/* Whole files and folders. These calls wait for the disk: keep them off the event loop. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"

/* Adds the content of a file of at most `limit` bytes. The error does not repeat the path. */
bool file_read(const char *path, size_t limit, struct buffer *content, struct error *error);

/* Makes a file of mode 0600 appear whole and durably, unless one is there already. */
bool file_create_once(const char *path, struct span content, struct error *error);

/* Makes a folder of mode 0700, and any folders above it. */
bool folder_create(const char *path, struct error *error);

/* The folder that `path` lies in. The caller frees it. */
char *path_folder(const char *path);

/* `path` as seen from `folder`. The caller frees it. */
char *path_resolve(const char *folder, const char *path);
