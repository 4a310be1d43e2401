/* Application usages (RFC 4825 5), and the capabilities document that lists them (12). */
#pragma once

#include "base/names.h"
#include "xcap/document.h"

#define XCAP_CAPS_AUID "xcap-caps"

struct xcap_usage {
    const char *auid;
    const char *media_type;
    const char *default_ns;
    const struct xml_schema *schema; /* NULL: any well-formed document will do */
};

extern const struct xcap_usage xcap_caps_usage;

/* May a whole document be PUT with this Content-Type, which may be NULL? */
bool xcap_usage_takes_type(const struct xcap_usage *usage, const char *content_type);

struct xcap_document *xcap_caps_document(const struct names *auids, const struct names *namespaces);
