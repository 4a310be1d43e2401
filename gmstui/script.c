#include "script.h"

#include <errno.h>
#include <stdio.h>

#include "base/text.h"
#include "shape.h"

void script_add_json(struct buffer *out, const json_t *value)
{
    char *text = json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY);
    shape_add_json(out, span_of(text ? text : "null"));
    free(text);
}

bool script_print(const struct buffer *line)
{
    if (puts(buffer_text(line)) != EOF && fflush(stdout) == 0)
        return true;
    if (errno != EPIPE)
        perror("gmstui: cannot write");
    return false;
}

int script_fail(const char *problem)
{
    struct buffer printable = {0};
    text_add_printable(&printable, span_of(problem));
    fprintf(stderr, "gmstui: %s\n", buffer_text(&printable));
    buffer_free(&printable);
    return EXIT_FAILURE;
}
