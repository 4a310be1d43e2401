/* libxml2's errors, put so that a person can act on them. */
#pragma once

#include <libxml/xmlerror.h>

#include "base/error.h"

void xml_message_set(struct error *error, unsigned line, const xmlError *fault);
