/* The command line and the environment. One table yields the parser, the defaults and the help. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum option_id {
    OPTION_NODE,
    OPTION_NO_MEMBERS,
    OPTION_ETAG,
    OPTION_IF_MATCH,
    OPTION_NEW,
    OPTION_TAKE_ALT_VALUE,
    OPTION_NAME,
    OPTION_PRIORITY,
    OPTION_PROTECT_MEDIA,
    OPTION_PROTECT_FLOOR,
    OPTION_MULTICAST,
    OPTION_COUNT,
    OPTION_TIMEOUT,
    OPTION_EXPIRES,
    /* Every command takes the options from here on. */
    OPTION_TOKEN,
    OPTION_TOKEN_FILE,
    OPTION_ASSERT,
    OPTION_TREE,
    OPTION_XCAP_ROOT,
    OPTION_CA,
    OPTION_CERT,
    OPTION_KEY,
    OPTION_SIP,
    OPTION_TRANSPORT,
    OPTION_PSI,
    OPTION_HELP,
    OPTION_VERSION,
    OPTION_END,
    OPTION_FIRST_COMMON = OPTION_TOKEN,
};

/* Sets of options are bit masks. */
#define WITH(option) (UINT64_C(1) << (option))

struct option_form {
    const char *name;
    const char *argument; /* NULL for a switch */
    const char *help;
    const char *variable; /* of the environment, or NULL */
    const char *fallback; /* or NULL */
};

extern const struct option_form option_forms[OPTION_END];

struct options {
    const char *values[OPTION_END]; /* NULL if not set; "" for a switch that is */
    uint64_t flags;                 /* those that the command line gave */
    char **operands;
    size_t operand_count;
};

/* Like every function of gmc that returns false, these have then told the user why. */
bool options_parse(struct options *options, int argc, char **argv);

/* Leaves `number` alone if the option is not set. */
bool options_number(const struct options *options, enum option_id id, unsigned least,
                    unsigned *number);
