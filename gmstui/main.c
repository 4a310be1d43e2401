/* gmstui: the command line. */
#include <getopt.h>
#include <locale.h>
#include <stdio.h>
#include <unistd.h>

#include "base/names.h"
#include "console.h"
#include "script.h"

enum {
    EXIT_USAGE = 2
};

struct arguments {
    struct names sockets;
    bool once;
    bool follow;
    bool help;
    bool version;
};

static const struct option options[] = {
    {"socket", required_argument, NULL, 's'}, {"once", no_argument, NULL, 'o'},
    {"follow", no_argument, NULL, 'f'},       {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'V'},      {0},
};

static const char usage[] = "usage: gmstui [--socket PATH]... [--once | --follow]\n";

static const char help[] =
    "Shows a GMS live: its groups, subscriptions, regroups, partners and events.\n\n"
    "  --socket PATH  gmsd's control socket. Default: $GMS_SOCKET, this account's own\n"
    "                 gmsd's, or " CONTROL_SYSTEM_SOCKET ". Repeat it to watch several\n"
    "  --once         print the present state as one JSON object\n"
    "  --follow       print events as JSON lines, as they happen\n"
    "  --help, --version\n\n"
    "On the screen, ? lists the keys and q quits. NO_COLOR turns colour off.\n";

static bool parse(struct arguments *arguments, int argc, char **argv)
{
    for (int option; (option = getopt_long(argc, argv, "hV", options, NULL)) != -1;) {
        if (option == '?')
            return false;
        if (option == 's')
            names_add(&arguments->sockets, span_of(optarg));
        arguments->once |= option == 'o';
        arguments->follow |= option == 'f';
        arguments->help |= option == 'h';
        arguments->version |= option == 'V';
    }
    return optind == argc && !(arguments->once && arguments->follow);
}

static int misuse(const char *problem)
{
    if (problem)
        script_fail(problem);
    fputs(usage, stderr);
    return EXIT_USAGE;
}

static int run(struct arguments *arguments)
{
    struct names *sockets = &arguments->sockets;
    if (!sockets->count)
        names_adopt(sockets, control_default_socket());
    if ((arguments->once || arguments->follow) && sockets->count > 1)
        return misuse("--once and --follow take one --socket");
    if (arguments->once)
        return script_once(sockets->items[0]);
    if (arguments->follow)
        return script_follow(sockets->items[0]);
    if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO))
        return misuse("the screen needs a terminal: in a script, use --once or --follow");
    struct error error = {0};
    return console_run(sockets, &error) ? EXIT_SUCCESS : script_fail(error.text);
}

int main(int argc, char **argv)
{
    setlocale(LC_CTYPE, "");
    struct arguments arguments = {0};
    int status = EXIT_SUCCESS;
    if (!parse(&arguments, argc, argv))
        status = misuse(NULL);
    else if (arguments.help)
        printf("%s\n%s", usage, help);
    else if (arguments.version)
        puts("gmstui " GMS_VERSION);
    else
        status = run(&arguments);
    names_free(&arguments.sockets);
    return status;
}
