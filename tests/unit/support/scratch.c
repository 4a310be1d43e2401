#include "support/scratch.h"

#include <ftw.h>
#include <stdio.h>

#include "base/names.h"
#include "support/check.h"

static struct names strings;
static char *folder;

static const char *adopt(char *text)
{
    names_adopt(&strings, text);
    return text;
}

const char *kept(char *text)
{
    return text ? adopt(text) : NULL;
}

const char *text_from(struct buffer *buffer)
{
    return adopt(buffer_detach(buffer));
}

const char *textf(const char *format, ...)
{
    struct buffer text = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&text, format, arguments);
    va_end(arguments);
    return text_from(&text);
}

const char *text_of(struct span span)
{
    return adopt(span_copy(span));
}

const char *repeated(const char *text, size_t count)
{
    struct buffer out = {0};
    while (count--)
        buffer_add_text(&out, text);
    return text_from(&out);
}

void scratch_release(void)
{
    names_free(&strings);
}

const char *scratch_folder(void)
{
    if (!folder) {
        const char *parent = getenv("TMPDIR");
        folder = format_text("%s/gms-unit-XXXXXX", parent ? parent : P_tmpdir);
        REQUIRE(mkdtemp(folder), "cannot make %s", folder);
    }
    return folder;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status;
    (void)kind;
    (void)place;
    return remove(path);
}

void scratch_folder_remove(void)
{
    if (folder)
        nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    replace_text(&folder, NULL);
}
