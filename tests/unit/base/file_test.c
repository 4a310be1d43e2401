#include "base/file.h"

#include <sys/stat.h>

#include "support/check.h"

TestSuite(file, .fini = scratch_folder_remove);

static mode_t mode_of(const char *path)
{
    struct stat status;
    REQUIRE(stat(path, &status) == 0, "%s", path);
    return status.st_mode & ALLPERMS;
}

Test(file, is_created_once_and_read_within_a_limit)
{
    const char *path = textf("%s/key", scratch_folder());
    struct error error = {0};
    struct buffer content = {0};
    cr_expect(!file_read(path, 100, &content, &error));
    cr_expect(file_create_once(path, span_of("first"), &error));
    cr_expect(file_create_once(path, span_of("second"), &error));
    EXPECT_NUMBER(mode_of(path), 0600);
    cr_expect(file_read(path, 5, &content, &error));
    EXPECT_TEXT(text_from(&content), "first");
    cr_expect(!file_read(path, 4, &content, &error));
    EXPECT_HOLDS(error.text, "limit of 4");
    buffer_free(&content);
}

Test(file, a_folder_is_private_and_comes_with_its_parents)
{
    const char *path = textf("%s/a//b/", scratch_folder());
    struct error error = {0};
    cr_expect(folder_create(path, &error), "%s", error.text);
    cr_expect(folder_create(path, &error), "%s", error.text);
    EXPECT_NUMBER(mode_of(path), 0700);
    cr_expect(file_create_once(textf("%sfile", path), span_of(""), &error));
    cr_expect(!folder_create(textf("%sfile", path), &error));
}

Test(file, relative_paths_start_at_a_folder)
{
    EXPECT_TEXT(kept(path_folder("gmsd.ini")), ".");
    EXPECT_TEXT(kept(path_folder("/etc/gmsd/gmsd.ini")), "/etc/gmsd");
    EXPECT_TEXT(kept(path_resolve("/etc", "keys.json")), "/etc/keys.json");
    EXPECT_TEXT(kept(path_resolve("/etc", "/keys.json")), "/keys.json");
}
