#include "terminal.h"

#include <curses.h>
#include <errno.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/signalfd.h>
#include <term.h>
#include <unistd.h>

enum {
    ESCAPE_DELAY = 25 /* milliseconds to tell Esc from the start of an arrow key */
};

static const int taken_signals[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGWINCH};

static SCREEN *session;
static int signal_fd = -1;
static int fatal_signal;

static bool take_over_signals(struct error *error)
{
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; i < COUNT_OF(taken_signals); i++)
        sigaddset(&set, taken_signals[i]);
    sigprocmask(SIG_BLOCK, &set, NULL);
    signal_fd = signalfd(-1, &set, SFD_NONBLOCK | SFD_CLOEXEC);
    return signal_fd >= 0 || FAIL(error, "cannot wait for signals: %s", strerror(errno));
}

/* Asked beforehand, because a newterm that fails keeps memory that cannot be freed. */
static bool can_move_cursor(void)
{
    if (setupterm(NULL, STDOUT_FILENO, &(int){0}) != OK)
        return false;
    bool can = tigetstr("cup") != NULL;
    del_curterm(cur_term);
    return can;
}

bool terminal_open(struct error *error)
{
    if (!take_over_signals(error))
        return false;
    session = can_move_cursor() ? newterm(NULL, stdout, stdin) : NULL;
    if (!session) {
        terminal_close();
        const char *name = getenv("TERM");
        return FAIL(error, "cannot draw on TERM=%s: try TERM=xterm, or use --once or --follow",
                    name ? name : "");
    }
    cbreak();
    noecho();
    keypad(stdscr, true);
    nodelay(stdscr, true);
    set_escdelay(ESCAPE_DELAY);
    curs_set(0);
    paint_start();
    return true;
}

void terminal_close(void)
{
    if (session) {
        endwin();
        delscreen(session);
    }
    session = NULL;
    close(signal_fd);
}

int terminal_key_fd(void)
{
    return STDIN_FILENO;
}

int terminal_signal_fd(void)
{
    return signal_fd;
}

bool terminal_read_key(int *key)
{
    do
        *key = getch();
    while (*key == KEY_RESIZE);
    if (*key == KEY_ENTER || *key == '\r')
        *key = '\n';
    if (*key == DELETE_KEY || *key == '\b')
        *key = KEY_BACKSPACE;
    return *key != ERR;
}

bool terminal_take_signal(void)
{
    struct signalfd_siginfo taken;
    struct winsize size;
    if (read(signal_fd, &taken, sizeof(taken)) != sizeof(taken))
        return true;
    if (taken.ssi_signo != SIGWINCH) {
        fatal_signal = (int)taken.ssi_signo;
        return false;
    }
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row && size.ws_col)
        resize_term(size.ws_row, size.ws_col);
    terminal_distrust();
    return true;
}

void terminal_pass_signal_on(void)
{
    if (!fatal_signal || fatal_signal == SIGQUIT) /* which would dump a core of no use */
        return;
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, fatal_signal);
    signal(fatal_signal, SIG_DFL);
    sigprocmask(SIG_UNBLOCK, &set, NULL);
    raise(fatal_signal);
}

struct area terminal_start_frame(void)
{
    erase();
    return (struct area){0, 0, LINES, COLS};
}

void terminal_show_frame(void)
{
    refresh();
}

void terminal_distrust(void)
{
    clearok(curscr, true);
}
