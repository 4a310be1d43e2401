#include "mount.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "absence.h"
#include "guard.h"
#include "user.h"

#define DEVICE "/dev/fuse"

enum {
    THREADS_MAX = 16
};

static bool check_device(struct error *error)
{
    if (access(DEVICE, R_OK | W_OK) == 0)
        return true;
    if (errno == ENOENT)
        return FAIL(error,
                    "there is no " DEVICE ": run modprobe fuse, or give the container that device");
    return FAIL(error,
                "this account may not use " DEVICE
                " (%s): have root mount the view with -o allow_other",
                strerror(errno));
}

static bool check_daemon(struct view *view, struct error *error)
{
    struct control_client *client = control_connect(view->socket, error);
    if (client)
        view->document_limit = (size_t)control_number(control_greeting(client), "document-size");
    control_close(client);
    return client != NULL;
}

/*
 * fusermount3 stays behind, to unmount after a crash, and keeps the output that it inherits open.
 * Whoever reads ours to its end would wait for ever, so it gets a file, which is then passed on.
 */
static bool mount_quietly(struct fuse_session *session, const char *mount_point)
{
    int output = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
    int errors = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0);
    int kept = memfd_create("messages", MFD_CLOEXEC);
    dup2(kept, STDOUT_FILENO);
    dup2(kept, STDERR_FILENO);
    bool mounted = fuse_session_mount(session, mount_point) == 0;
    dup2(output, STDOUT_FILENO);
    dup2(errors, STDERR_FILENO);
    char messages[ERROR_TEXT_SIZE];
    ssize_t size = pread(kept, messages, sizeof(messages), 0);
    fwrite(messages, 1, size > 0 ? (size_t)size : 0, stderr);
    close(kept);
    close(output);
    close(errors);
    return mounted;
}

static void on_init(void *context, struct fuse_conn_info *connection)
{
    (void)context;
    connection->time_gran = NANOSECONDS_PER_MILLISECOND;
    connection->want |= connection->capable & FUSE_CAP_ATOMIC_O_TRUNC;
}

/* The signals that end the mount must interrupt libfuse's thread, so ours does not take them. */
static bool start_reaper(struct view *view)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    bool started = absences_start(view);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return started;
}

static bool serve(struct view *view, struct fuse_session *session,
                  const struct mount_options *options)
{
    if (fuse_daemonize(options->stays_in_foreground) != 0)
        return false;
    guard_start(fuse_session_fd(session));
    if (!start_reaper(view))
        return false;
    struct fuse_loop_config *threads = fuse_loop_cfg_create();
    fuse_loop_cfg_set_max_threads(threads, THREADS_MAX);
    int result = options->is_single_threaded ? fuse_session_loop(session)
                                             : fuse_session_loop_mt(session, threads);
    fuse_loop_cfg_destroy(threads);
    return absences_finish(view) && result >= 0; /* above 0 is the signal that ended it */
}

/* mount -a knows that an fstab line is mounted by its source. Ours go first, so a user's win. */
static void add_own_options(const struct mount_options *options)
{
    char *source = format_text("fsname=%s", options->socket);
    char *own = NULL;
    fuse_opt_add_opt(&own, "-oauto_unmount,subtype=gmsfs");
    fuse_opt_add_opt_escaped(&own, source);
    fuse_opt_insert_arg(options->fuse, 1, own);
    free(own);
    free(source);
}

static bool run_session(struct view *view, const struct mount_options *options, struct error *error)
{
    struct fuse_lowlevel_ops operations = {.init = on_init};
    attributes_register(&operations);
    folders_register(&operations);
    handles_register(&operations);
    naming_register(&operations);
    add_own_options(options);
    struct fuse_session *session =
        fuse_session_new(options->fuse, &operations, sizeof(operations), view);
    if (!session)
        return FAIL(error, "a mount option is wrong: see gmsfs --help");
    bool served = false;
    fuse_set_signal_handlers(session);
    if (mount_quietly(session, options->mount_point)) {
        served = serve(view, session, options);
        fuse_session_unmount(session);
    } else {
        FAIL(error,
             "cannot mount on %s: it must be a folder that this account may write, and the "
             "package fuse3 must be installed",
             options->mount_point);
    }
    fuse_remove_signal_handlers(session);
    fuse_session_destroy(session);
    return served;
}

bool mount_and_serve(const struct mount_options *options)
{
    struct view view = {
        .socket = options->socket,
        .mounted = clock_wall(),
        .mutex = PTHREAD_MUTEX_INITIALIZER,
        .absences_changed = PTHREAD_COND_INITIALIZER,
    };
    struct error error = {0};
    nodes_init(&view);
    bool served =
        check_daemon(&view, &error) && check_device(&error) && run_session(&view, options, &error);
    if (error.text[0])
        fprintf(stderr, "gmsfs: %s\n", error.text);
    handles_free(&view);
    users_free(&view);
    links_close(&view);
    nodes_free(&view);
    return served;
}
