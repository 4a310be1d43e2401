/* What is particular to the SQLite engine: its folder, its lock and its file. */
#include <sqlite3.h>
#include <sys/stat.h>

#include "base/file.h"
#include "store/probe.h"

TestSuite(sqlite, .fini = scratch_folder_remove);

static struct store *open_in(const char *folder)
{
    struct error error = {0};
    REQUIRE(folder_create(folder, &error), "%s", error.text);
    struct store *store = store_open_sqlite(folder, &error);
    REQUIRE(store, "%s", error.text);
    return store;
}

static const char *database_path(void)
{
    return textf("%s/store.db", scratch_folder());
}

static void tamper(const char *sql)
{
    sqlite3 *database = NULL;
    sqlite3_open(database_path(), &database);
    REQUIRE(sqlite3_exec(database, sql, NULL, NULL, NULL) == SQLITE_OK, "%s", sql);
    sqlite3_close(database);
}

static struct span database_bytes(void)
{
    struct buffer content = {0};
    REQUIRE(file_read(database_path(), MIB, &content, &(struct error){0}), "no database");
    size_t size = content.size;
    return (struct span){text_from(&content), size};
}

static void expect_refused_untouched(const char *words)
{
    struct span before = database_bytes();
    struct error error = {0};
    cr_expect(!store_open_sqlite(scratch_folder(), &error));
    EXPECT_HOLDS(error.text, words);
    cr_expect(span_same(database_bytes(), before));
}

Test(sqlite, has_one_owner_at_a_time)
{
    struct store *first = open_in(scratch_folder());
    expect_refused_untouched("already using");
    expect_refused_untouched("already using");
    cr_expect(put_now(first, "a", "1", STORE_ABSENT));
    store_close(first);
    store_close(open_in(scratch_folder()));
}

Test(sqlite, is_private_and_has_an_id_of_its_own)
{
    struct store *one = open_in(scratch_folder());
    struct store *other = open_in(textf("%s/other", scratch_folder()));
    struct stat status;
    cr_expect(stat(database_path(), &status) == 0 && (status.st_mode & ALLPERMS) == 0600);
    cr_expect_str_neq(one->id, other->id);
    store_close(one);
    store_close(other);
}

Test(sqlite, a_newer_format_is_refused_untouched)
{
    store_close(open_in(scratch_folder()));
    tamper("PRAGMA journal_mode = DELETE; PRAGMA user_version = 99");
    expect_refused_untouched("newer");
}

Test(sqlite, what_is_no_database_is_refused_untouched)
{
    file_create_once(database_path(), span_of(repeated("text ", 1000)), &(struct error){0});
    expect_refused_untouched(database_path());
}

Test(sqlite, a_failed_commit_is_never_seen)
{
    store_close(open_in(scratch_folder()));
    tamper("CREATE TRIGGER fault BEFORE INSERT ON records WHEN new.key = 'bad'"
           " BEGIN SELECT RAISE(ABORT, 'no room'); END");
    struct store *store = open_in(scratch_folder());
    const struct probe_write doomed[] = {{"a", "half", STORE_ANY}, {"bad", "", STORE_ANY}};
    for (size_t round = 0; round < 10; round++) {
        /* The first commit fails too if it happens to share the doomed one's transaction. */
        const char *old = read_now(store, "a").value;
        struct probe probes[4];
        probe_put(&probes[0], store, "a", textf("%zu", round), STORE_ANY);
        probe_read(&probes[1], store, "a");
        probe_commit(&probes[2], store, doomed, 2);
        probe_read(&probes[3], store, "a");
        store_drain(store);
        const char *committed = probes[0].result == STORE_DONE ? textf("%zu", round) : old;
        EXPECT_NUMBER(probes[2].result, STORE_FAILED);
        EXPECT_TEXT(probes[1].value, committed);
        EXPECT_TEXT(probes[3].value, committed);
    }
    cr_expect(put_now(store, "b", "1", STORE_ABSENT));
    store_close(store);
}

Test(sqlite, the_feed_admits_what_it_has_forgotten)
{
    store_close(open_in(scratch_folder()));
    tamper("UPDATE store SET revision = 1000000");
    struct store *store = open_in(scratch_folder());
    put_now(store, "a", "1", STORE_ANY);
    EXPECT_TEXT(changes_now(store, 0), NULL);
    EXPECT_TEXT(changes_now(store, 1000000), "a@1000001 ");
    store_close(store);
}
