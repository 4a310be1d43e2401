#include "base/log.h"

#include <fcntl.h>
#include <unistd.h>

#include "support/check.h"

static int pipe_ends[2];
static int real_stderr;

static void capture(void)
{
    REQUIRE(pipe(pipe_ends) == 0, "no pipe");
    fcntl(pipe_ends[0], F_SETFL, O_NONBLOCK);
    real_stderr = dup(STDERR_FILENO);
    dup2(pipe_ends[1], STDERR_FILENO);
}

/* Reads the whole backlog, and ends the capture. */
static const char *captured(void)
{
    struct buffer text = {0};
    char chunk[16 * KIB];
    for (bool flushed = false; !flushed;) {
        flushed = log_flush();
        for (ssize_t size; (size = read(pipe_ends[0], chunk, sizeof(chunk))) > 0;)
            buffer_add(&text, (struct span){chunk, (size_t)size});
    }
    dup2(real_stderr, STDERR_FILENO);
    return text_from(&text);
}

Test(log, an_entry_is_one_line_whatever_it_holds)
{
    capture();
    log_audit("PUT %s", "a\nerror forged\x1B[2J");
    EXPECT_HOLDS(captured(), "Z audit   PUT a\\x0aerror forged\\x1b[2J\n");
}

Test(log, a_stalled_reader_loses_lines_and_is_told)
{
    const char *entry = repeated("x", 2000);
    capture();
    for (size_t i = 0; i < 3000; i++)
        log_info("%s", entry);
    const char *text = captured();
    cr_expect(strlen(text) < 3000 * strlen(entry));
    cr_expect(strstr(text, "log lines were dropped"));
}
