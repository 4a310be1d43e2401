/* gmsfs: the command line. */
#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "base/file.h"
#include "mount.h"

enum {
    EXIT_USAGE = 2
};

struct arguments {
    char *socket;
    int foreground;
    int single_threaded;
    int help;
    int version;
    const char *operands[2];
    size_t operand_count;
};

#define OPTION(template, field)                           \
    {                                                     \
        template, offsetof(struct arguments, field), true \
    }

static const struct fuse_opt options[] = {
    OPTION("--socket %s", socket),
    OPTION("--socket=%s", socket),
    OPTION("socket=%s", socket),
    OPTION("-f", foreground),
    OPTION("-d", foreground),
    FUSE_OPT_KEY("-d", FUSE_OPT_KEY_KEEP),
    OPTION("-s", single_threaded),
    OPTION("-h", help),
    OPTION("--help", help),
    OPTION("-V", version),
    OPTION("--version", version),
    /* These are for mount(8), which passes them on from fstab. */
    FUSE_OPT_KEY("_netdev", FUSE_OPT_KEY_DISCARD),
    FUSE_OPT_KEY("nofail", FUSE_OPT_KEY_DISCARD),
    FUSE_OPT_KEY("noauto", FUSE_OPT_KEY_DISCARD),
    FUSE_OPT_KEY("defaults", FUSE_OPT_KEY_DISCARD),
    FUSE_OPT_END,
};

static const char usage[] = "usage: gmsfs [--socket PATH] [-f] [-o OPTION,...] MOUNTPOINT\n";

static const char help[] =
    "Mounts a GMS's groups as files, under the same authorization as XCAP.\n\n"
    "  --socket PATH   gmsd's control socket. Default: $GMS_SOCKET, this account's own\n"
    "                  gmsd's, or " CONTROL_SYSTEM_SOCKET "\n"
    "  -f              stay in the foreground\n"
    "  -o allow_other  serve every account, each with its own view (as root)\n"
    "  --help, --version\n\n"
    "A refused save leaves FILE.error, which says why, and FILE.rejected, with your text.\n"
    "Unmount with fusermount3 -u MOUNTPOINT. In fstab:\n"
    "  " CONTROL_SYSTEM_SOCKET " /mnt/gms fuse.gmsfs allow_other,nofail 0 0\n";

/* Returns 1 to leave an argument for libfuse, 0 to take it, and -1 to fail. */
static int take_operand(void *context, const char *argument, int key, struct fuse_args *rest)
{
    (void)rest;
    struct arguments *arguments = context;
    if (key != FUSE_OPT_KEY_NONOPT)
        return 1;
    if (arguments->operand_count == COUNT_OF(arguments->operands))
        return -1;
    arguments->operands[arguments->operand_count++] = argument;
    return 0;
}

/* mount(8) gives fstab's first field before the mount point. The daemon leaves its folder later. */
static char *socket_path(const struct arguments *arguments)
{
    const char *source = arguments->operand_count == 2 ? arguments->operands[0] : "";
    const char *named = arguments->socket ? arguments->socket : strchr(source, '/') ? source : NULL;
    char *path = named ? copy_text(named) : control_default_socket();
    char *here = getcwd(NULL, 0);
    char *absolute = path_resolve(here ? here : ".", path);
    free(here);
    free(path);
    return absolute;
}

static int check_folder(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return errno;
    return S_ISDIR(status.st_mode) ? 0 : ENOTDIR;
}

static const char *advice_for(int cause)
{
    if (cause == ENOTCONN)
        return "a dead mount is in the way: remove it with fusermount3 -u";
    return cause == EACCES ? "choose a folder that this account may enter"
                           : "make an empty folder for it";
}

static int run(const struct arguments *arguments, struct fuse_args *fuse)
{
    const char *given = arguments->operands[arguments->operand_count - 1];
    char *mount_point = realpath(given, NULL);
    int cause = mount_point ? check_folder(mount_point) : errno;
    if (cause) {
        fprintf(stderr, "gmsfs: cannot mount on %s (%s): %s\n", given, strerror(cause),
                advice_for(cause));
        free(mount_point);
        return EXIT_FAILURE;
    }
    char *socket = socket_path(arguments);
    struct mount_options mount = {socket, mount_point, arguments->foreground,
                                  arguments->single_threaded, fuse};
    bool served = mount_and_serve(&mount);
    free(socket);
    free(mount_point);
    return served ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(int argc, char **argv)
{
    struct fuse_args fuse = FUSE_ARGS_INIT(argc, argv);
    struct arguments arguments = {0};
    int status = EXIT_SUCCESS;
    bool parsed = fuse_opt_parse(&fuse, &arguments, options, take_operand) == 0;
    if (parsed && arguments.help) {
        printf("%s\n%s", usage, help);
    } else if (parsed && arguments.version) {
        puts("gmsfs " GMS_VERSION);
    } else if (parsed && arguments.operand_count) {
        status = run(&arguments, &fuse);
    } else {
        fputs(usage, stderr);
        status = EXIT_USAGE;
    }
    free(arguments.socket);
    fuse_opt_free_args(&fuse);
    return status;
}
