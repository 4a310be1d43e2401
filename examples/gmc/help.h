/* The help, made from the tables of commands and options. */
#pragma once

#include <stdio.h>

#include "commands.h"

void help_overview(FILE *stream);
void help_command(FILE *stream, const struct command *command);
