#include "guard.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/pidfd.h>
#include <sys/prctl.h>
#include <unistd.h>

static void outlive(int parent, int device)
{
    close(device);
    close(STDIN_FILENO);
    close(STDOUT_FILENO);
    close(STDERR_FILENO);
    /* So that a kill by name or by process group does not take both at once. */
    prctl(PR_SET_NAME, "mount-guard");
    setsid();
    while (poll(&(struct pollfd){parent, POLLIN, 0}, 1, -1) < 0 && errno == EINTR)
        continue;
    _exit(EXIT_SUCCESS);
}

void guard_start(int device)
{
    int self = pidfd_open(getpid(), 0);
    if (self < 0)
        return;
    if (fork() == 0)
        outlive(self, device);
    close(self);
}
