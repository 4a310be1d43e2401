#include "help.h"

enum {
    TERM_WIDTH = 27
};

static const char naming[] =
    "\nA GROUP is a group ID (sip:hazmat@north.example) or the name of a document in the\n"
    "caller's tree (hazmat.xml).\n";

static void print_row(FILE *stream, char *term, const char *meaning)
{
    if (strlen(term) > TERM_WIDTH)
        fprintf(stream, "  %s\n  %*s %s\n", term, TERM_WIDTH, "", meaning);
    else
        fprintf(stream, "  %-*s %s\n", TERM_WIDTH, term, meaning);
    free(term);
}

static void print_option(FILE *stream, const struct option_form *form)
{
    struct buffer meaning = {0};
    buffer_add_text(&meaning, form->help);
    if (form->variable)
        buffer_printf(&meaning, " [%s]", form->variable);
    if (form->fallback)
        buffer_printf(&meaning, "\n  %*s default: %s", TERM_WIDTH, "", form->fallback);
    print_row(stream, format_text("--%s %s", form->name, form->argument ? form->argument : ""),
              buffer_text(&meaning));
    buffer_free(&meaning);
}

void help_overview(FILE *stream)
{
    fputs("Usage: gmc COMMAND [OPTION...] [OPERAND...]\n"
          "Manages and follows MCPTT groups on a group management server, over XCAP and SIP.\n"
          "\nCommands:\n",
          stream);
    for (size_t i = 0; i < command_count; i++) {
        const struct command *command = &commands[i];
        print_row(stream, format_text("%s %s", command->name, command->operands), command->summary);
    }
    fputs(naming, stream);
    fputs("\nOptions of every command, with the [variables] that also set them:\n", stream);
    for (size_t id = OPTION_FIRST_COMMON; id < OPTION_END; id++)
        print_option(stream, &option_forms[id]);
    fputs("\nWith a gmsd that runs without a configuration:\n"
          "  export GMC_TOKEN=$(gmsd token sip:chief@north.example)\n"
          "  gmc put examples/groups/north/hazmat.xml\n"
          "\nExit status: 0 done, 1 refused or failed, 2 wrong usage.\n",
          stream);
}

void help_command(FILE *stream, const struct command *command)
{
    fprintf(stream, "Usage: gmc %s [OPTION...] %s\n%s.\n", command->name, command->operands,
            command->summary);
    fputs(naming, stream);
    if (command->options)
        fputs("\nOptions:\n", stream);
    for (size_t id = 0; id < OPTION_FIRST_COMMON; id++) {
        if (command->options & WITH(id))
            print_option(stream, &option_forms[id]);
    }
    fprintf(stream, "\nExample:\n  gmc %s %s\n", command->name, command->example);
    fputs("\nFor the options that name the caller and the server, see gmc --help.\n", stream);
}
