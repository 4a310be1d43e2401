/* The event loop. No turn of it works for long, so a flood of rows never delays a key. */
#include "console.h"

#include <poll.h>

#include "actions.h"
#include "frame.h"
#include "keys.h"
#include "terminal.h"

enum {
    WORK_PER_TURN = 10,   /* milliseconds, for each GMS */
    FRAME_INTERVAL = 40,  /* at least, unless a key was pressed */
    IDLE_INTERVAL = 1100, /* a little over that of pulses, which then set the pace */
    NOTICE_TIME = 6 * SECOND,
};

/* The descriptors of the feeds follow these. */
enum {
    POLL_KEYS,
    POLL_SIGNALS,
    POLL_FIRST_FEED
};

void console_notify(struct console *console, enum tone tone, const char *format, ...)
{
    struct buffer text = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&text, format, arguments);
    va_end(arguments);
    free(console->notice);
    console->notice = buffer_detach(&text);
    console->notice_tone = tone;
    console->notice_time = clock_monotonic();
    console->is_stale = true;
}

int64_t console_now(const struct console *console)
{
    return console->paused_at ? console->paused_at : clock_wall();
}

struct listing *console_listing(const struct console *console)
{
    struct table *table = &console->site->tables[console->focus];
    return console->is_overview ? &table->pane : &table->full;
}

const struct row *console_row(const struct console *console)
{
    if (console->detail.key)
        return detail_row(&console->detail);
    const struct listing *listing = console_listing(console);
    return listing_at(listing, listing_cursor(listing));
}

/* Says whether there was anything to take. */
static bool take_news(struct console *console, struct site *site)
{
    json_t *message = NULL;
    enum feed_event event = feed_next(site->feed, &message);
    if (event == FEED_MESSAGE && json_object_get(message, "type")) {
        site_take(site, message);
    } else if (event == FEED_MESSAGE) {
        actions_take_reply(console, site, message);
        detail_take_reply(&console->detail, site, message);
    } else if (event != FEED_IDLE) {
        site->is_synced &= event != FEED_OPENED;
        actions_lose_reply(console, site);
        detail_lose_reply(&console->detail, site);
    }
    json_decref(message);
    return event != FEED_IDLE;
}

/* Says whether work is left. */
static bool serve_site(struct console *console, struct site *site)
{
    int64_t deadline = clock_monotonic() + WORK_PER_TURN;
    do {
        bool has_worked = !console->paused_at && site_catch_up(site);
        if (!has_worked && !take_news(console, site))
            return false;
        console->is_stale |= site == console->site;
    } while (clock_monotonic() < deadline);
    return true;
}

static bool take_keys(struct console *console)
{
    bool has_any = false;
    for (int key; !console->is_over && terminal_read_key(&key); has_any = true) {
        if (console->notice && !console->action.id)
            replace_text(&console->notice, NULL);
        if (console->prompt.kind != PROMPT_NONE)
            prompt_press(console, key);
        else
            keys_press(console, key);
    }
    prompt_settle(console);
    return has_any;
}

/* Bad news stays until a key shows that someone has seen it. */
static void draw(struct console *console)
{
    if (console->notice_tone == TONE_GOOD && clock_monotonic() - console->notice_time > NOTICE_TIME)
        replace_text(&console->notice, NULL);
    frame_draw(console, terminal_start_frame());
    terminal_show_frame();
    console->is_stale = false;
}

static bool may_watch_any(const struct console *console)
{
    for (size_t i = 0; i < console->site_count; i++) {
        if (console->sites[i].feed->state != FEED_BARRED)
            return true;
    }
    return false;
}

/* Says whether the operator did anything. */
static bool wait_for_input(struct console *console, struct pollfd *wanted, int64_t timeout)
{
    for (size_t i = 0; i < console->site_count; i++)
        wanted[POLL_FIRST_FEED + i] = (struct pollfd){feed_fd(console->sites[i].feed), POLLIN, 0};
    if (poll(wanted, POLL_FIRST_FEED + console->site_count, timeout > 0 ? (int)timeout : 0) <= 0)
        return false;
    bool has_signal = wanted[POLL_SIGNALS].revents != 0;
    bool is_hung_up = (wanted[POLL_KEYS].revents & ~POLLIN) != 0;
    if (is_hung_up || (has_signal && !terminal_take_signal()))
        console->is_over = true;
    return (wanted[POLL_KEYS].revents && take_keys(console)) || has_signal;
}

static void run_loop(struct console *console)
{
    struct pollfd *wanted = must_alloc((POLL_FIRST_FEED + console->site_count) * sizeof(*wanted));
    wanted[POLL_KEYS] = (struct pollfd){terminal_key_fd(), POLLIN, 0};
    wanted[POLL_SIGNALS] = (struct pollfd){terminal_signal_fd(), POLLIN, 0};
    int64_t drawn = 0;
    bool is_urgent = true;
    while (!console->is_over && may_watch_any(console)) {
        bool is_busy = false;
        if (!console->paused_at)
            detail_refresh(&console->detail);
        for (size_t i = 0; i < console->site_count; i++)
            is_busy |= serve_site(console, &console->sites[i]);
        int64_t due = drawn + (console->is_stale ? FRAME_INTERVAL : IDLE_INTERVAL);
        if (is_urgent || clock_monotonic() >= due) {
            draw(console);
            drawn = clock_monotonic();
            due = drawn + IDLE_INTERVAL;
        }
        bool must_hurry = is_busy || !may_watch_any(console);
        is_urgent = wait_for_input(console, wanted, must_hurry ? 0 : due - clock_monotonic());
    }
    free(wanted);
}

static void free_console(struct console *console)
{
    detail_close(&console->detail);
    prompt_close(&console->prompt);
    actions_forget(&console->action);
    free(console->notice);
    for (size_t i = 0; i < console->site_count; i++)
        site_close(&console->sites[i]);
    free(console->sites);
}

bool console_run(const struct names *sockets, struct error *error)
{
    /* First, so that the threads of the feeds inherit its blocked signals. */
    if (!terminal_open(error))
        return false;
    struct console console = {.is_overview = true, .focus = SCREEN_REGROUPS};
    console.site = console.sites = must_alloc(sockets->count * sizeof(*console.sites));
    bool is_sound = true;
    for (; is_sound && console.site_count < sockets->count; console.site_count++)
        is_sound = site_open(&console.sites[console.site_count], sockets->items[console.site_count],
                             error);
    if (is_sound)
        run_loop(&console);
    terminal_close();
    if (is_sound && !may_watch_any(&console))
        is_sound = FAIL(error, "%s", console.site->feed->problem.text);
    free_console(&console);
    terminal_pass_signal_on();
    return is_sound;
}
