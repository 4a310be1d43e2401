/* Text files as editors save them. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"

/* Is it all UTF-8? The error names the first line that is not. */
bool encoding_check_utf8(struct span text, struct error *error);

/* The same, and the XML declaration names no other encoding. */
bool encoding_check_xml(struct span text, struct error *error);

/* Adds a file as UTF-8. It may be UTF-16 or UTF-32; anything else must be UTF-8 already. */
bool encoding_convert_text(struct buffer *out, struct span file, struct error *error);

/*
 * The same for XML, which may also declare a legacy encoding. The declaration is rewritten to say
 * UTF-8. A file that needs none of this comes out byte for byte.
 */
bool encoding_convert_xml(struct buffer *out, struct span file, struct error *error);
