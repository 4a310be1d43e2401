/* The names that TS 24.481 gives to things. */
#pragma once

#define GROUP_AUID "org.openmobilealliance.groups"
#define GROUP_TYPE "application/vnd.oma.poc.groups+xml"
#define GKTP_AUID "org.3gpp.MCPTT-GKTP"
#define MCPTT_ICSI "urn:urn-7:3gpp-service.ims.icsi.mcptt"

/* Table 7.2.2-2 */
#define GROUP_NS "urn:oma:xml:poc:list-service"
#define MCPTT_NS "urn:3gpp:ns:mcpttGroupInfo:1.0"
#define POLICY_NS "urn:ietf:params:xml:ns:common-policy"
#define OMA_POLICY_NS "urn:oma:xml:xdm:common-policy"
#define OMA_EXTENSIONS_NS "urn:oma:xml:xdm:extensions"
#define GKTP_NS "urn:3gpp:ns:mcpttGKTP:1.0"

#define GROUP_ID_FIELD "group/list-service/@uri"
#define TEMPORARY_ELEMENT "on-network-temporary"
#define MARK_ELEMENT "on-network-regrouped"

enum {
    GROUP_PRIORITY_MAX = 255
};
