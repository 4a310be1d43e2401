/* gmsd: the command line. */
#include <getopt.h>
#include <stdio.h>

#include "base/identity.h"
#include "base/text.h"
#include "check.h"
#include "daemon.h"
#include "token/issuer.h"

enum {
    EXIT_USAGE = 2,
    TOKEN_LIFETIME_DEFAULT = 24 * 60 * 60,
};

struct arguments {
    const char *config_path;
    unsigned lifetime;
    char **operands;
    size_t operand_count;
};

struct command {
    const char *name; /* NULL: serve */
    const char *synopsis;
    const char *summary;
    size_t least_operands;
    size_t most_operands;
    int (*run)(struct config *config, const struct arguments *arguments); /* takes `config` */
};

static int serve(struct config *config, const struct arguments *arguments)
{
    (void)arguments;
    return daemon_run(config);
}

static char *make_token(struct config *config, const struct arguments *arguments,
                        struct error *error)
{
    const char *written = arguments->operands[0];
    char *identity = identity_canonical(span_of(written));
    char *token = NULL;
    if (!identity)
        FAIL(error, "\"%s\" is no SIP or tel URI: write it like sip:chief@north.example", written);
    else if (config->token.jwks)
        FAIL(error,
             "[token] jwks turns the built-in issuer off: ask the identity server for a token");
    else if (issuer_load(config, error))
        token = issuer_sign(&config->token, written, arguments->lifetime, error);
    free(identity);
    return token;
}

static int print_token(struct config *config, const struct arguments *arguments)
{
    struct error error = {0};
    struct buffer message = {0};
    char *token = make_token(config, arguments, &error);
    text_add_printable(&message, span_of(error.text));
    if (token)
        puts(token);
    else
        fprintf(stderr, "gmsd: %s\n", buffer_text(&message));
    int status = token && fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
    buffer_free(&message);
    free(token);
    config_free(config);
    return status;
}

static int check(struct config *config, const struct arguments *arguments)
{
    bool passed = check_files(config, arguments->operands, arguments->operand_count);
    config_free(config);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}

static const struct command commands[] = {
    {NULL, "[--config FILE]", "Serve in the foreground. SIGHUP reloads; SIGTERM stops.", 0, 0,
     serve},
    {"token", "token [--config FILE] [--lifetime SECONDS] IDENTITY",
     "Print an access token from the built-in issuer, good for a day by default.", 1, 1,
     print_token},
    {"check", "check [--config FILE] [DOCUMENT...]",
     "Check the configuration and any group documents.", 0, SIZE_MAX, check},
};

static int print_help(void)
{
    puts("gmsd, a 3GPP MCPTT group management server\n");
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        printf("  gmsd %s\n      %s\n", commands[i].synopsis, commands[i].summary);
    puts("  gmsd --help | --version\n\n"
         "Without --config, gmsd listens on loopback and keeps its state in $XDG_STATE_HOME/gmsd.");
    return EXIT_SUCCESS;
}

static const struct command *take_command(struct arguments *arguments)
{
    if (!arguments->operand_count)
        return &commands[0];
    struct nearest nearest = {.wrong = span_of(arguments->operands[0])};
    for (size_t i = 1; i < COUNT_OF(commands); i++) {
        nearest_consider(&nearest, commands[i].name);
        if (!span_is(nearest.wrong, commands[i].name))
            continue;
        arguments->operands++;
        arguments->operand_count--;
        return &commands[i];
    }
    fprintf(stderr, "gmsd: there is no command \"%s\": did you mean \"%s\", or --config FILE?\n",
            arguments->operands[0], nearest.best);
    return NULL;
}

static int run(struct arguments *arguments)
{
    const struct command *command = take_command(arguments);
    if (!command)
        return EXIT_USAGE;
    if (arguments->operand_count < command->least_operands ||
        arguments->operand_count > command->most_operands) {
        fprintf(stderr, "usage: gmsd %s\n", command->synopsis);
        return EXIT_USAGE;
    }
    struct config *config = config_load(arguments->config_path);
    if (!config->errors.count)
        return command->run(config, arguments);
    for (size_t i = 0; i < config->errors.count; i++)
        fprintf(stderr, "%s\n", config->errors.items[i]);
    config_free(config);
    return EXIT_FAILURE;
}

int main(int argc, char **argv)
{
    static const struct option options[] = {
        {"config", required_argument, NULL, 'c'},
        {"lifetime", required_argument, NULL, 'l'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},
        {0},
    };
    struct arguments arguments = {.lifetime = TOKEN_LIFETIME_DEFAULT};
    uint64_t seconds = 0;
    for (int option; (option = getopt_long(argc, argv, "c:h", options, NULL)) != -1;) {
        switch (option) {
        case 'c':
            arguments.config_path = optarg;
            break;
        case 'l':
            if (!span_to_number(span_of(optarg), &seconds) || !seconds || seconds > INT32_MAX) {
                fputs("gmsd: --lifetime takes a number of seconds, such as 3600\n", stderr);
                return EXIT_USAGE;
            }
            arguments.lifetime = (unsigned)seconds;
            break;
        case 'h':
            return print_help();
        case 'V':
            puts("gmsd " GMS_VERSION);
            return EXIT_SUCCESS;
        default:
            fputs("Try gmsd --help.\n", stderr);
            return EXIT_USAGE;
        }
    }
    arguments.operands = argv + optind;
    arguments.operand_count = (size_t)(argc - optind);
    return run(&arguments);
}
