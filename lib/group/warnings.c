#include "group/warnings.h"

#include <arpa/inet.h>

#include "base/text.h"
#include "base/xml_value.h"

#define OFF_NETWORK "off-network-"
#define PDN_TYPE OFF_NETWORK "PDN-type"
#define MULTICAST_ADDRESS OFF_NETWORK "IP-multicast-address"
#define TIMEOUT_ACTION \
    "on-network-action-upon-expiration-of-timeout-for-acknowledgement-of-required-members"

struct survey {
    struct group_warnings *warnings;
    const struct xml_tree *tree;
    const struct xml_node *service;
};

void group_warn(struct group_warnings *warnings, unsigned line, const char *format, ...)
{
    struct buffer text = {0};
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(&text, format, arguments);
    va_end(arguments);
    bool wanted = warnings->count < GROUP_WARNINGS_MAX;
    for (size_t i = 0; wanted && i < warnings->count; i++)
        wanted = strcmp(warnings->items[i].text, buffer_text(&text)) != 0;
    if (wanted)
        warnings->items[warnings->count++] = (struct group_warning){line, buffer_detach(&text)};
    buffer_free(&text);
}

void group_warnings_free(struct group_warnings *warnings)
{
    for (size_t i = 0; i < warnings->count; i++)
        free(warnings->items[i].text);
    warnings->count = 0;
}

/* The first draft's names gained a prefix, which makes them look far from today's. */
static char *likely_name(const struct group_schema *schema, struct span name)
{
    static const char *const prefixes[] = {"on-network-", OFF_NETWORK};
    for (size_t i = 0; i < COUNT_OF(prefixes); i++) {
        char *prefixed = format_text("%s%.*s", prefixes[i], SPAN_ARGS(name));
        if (group_schema_knows(schema, MCPTT_NS, span_of(prefixed)))
            return prefixed;
        free(prefixed);
    }
    struct nearest nearest = {.wrong = name};
    MAP_EACH(known, group_schema_vocabulary(schema, MCPTT_NS))
        nearest_consider(&nearest, known->key);
    return copy_text(nearest.best);
}

static bool has_warned_of(const struct group_warnings *warnings, struct span name)
{
    for (size_t i = 0; i < warnings->count; i++) {
        struct span text = span_of(warnings->items[i].text);
        if (span_take(&text, "<") && span_same(span_cut(&text, '>'), name))
            return true;
    }
    return false;
}

void group_warn_of_unknown(struct group_warnings *warnings, const struct group_schema *schema,
                           const struct xml_tree *tree, const struct xml_node *element)
{
    struct span name = text_excerpt(xml_name(element));
    if (warnings->count == GROUP_WARNINGS_MAX || has_warned_of(warnings, name))
        return;
    if (strcmp(element->ns, MCPTT_NS) == 0) {
        char *likely = likely_name(schema, name);
        group_warn(warnings, xml_line(tree, element),
                   "<%.*s> is no MCPTT element, so clients ignore it: did you mean <%s>?",
                   SPAN_ARGS(name), likely);
        free(likely);
    } else if (strcmp(element->ns, GROUP_NS) == 0 && group_schema_knows(schema, MCPTT_NS, name)) {
        group_warn(warnings, xml_line(tree, element),
                   "<%.*s> is in the wrong namespace, so clients ignore it: give it the prefix "
                   "of " MCPTT_NS,
                   SPAN_ARGS(name));
    }
}

static const struct xml_node *setting(const struct survey *survey, const char *name)
{
    return xml_child(survey->service, MCPTT_NS, name);
}

/* Table 7.2.2-1 */
static void check_choice(const struct survey *survey, const char *name, const char *one,
                         const char *other, const char *effect)
{
    const struct xml_node *node = setting(survey, name);
    char *value = xml_text_copy(node);
    if (value && strcmp(value, one) != 0 && strcmp(value, other) != 0)
        group_warn(survey->warnings, xml_line(survey->tree, node),
                   "<%s> is \"%.*s\", so clients %s: write %s or %s", name,
                   SPAN_ARGS(text_excerpt(span_of(value))), effect, one, other);
    free(value);
}

static void check_multicast_address(const struct survey *survey)
{
    const struct xml_node *node = setting(survey, MULTICAST_ADDRESS);
    if (!node)
        return;
    char *value = xml_text_copy(node);
    char *type = xml_text_copy(setting(survey, PDN_TYPE));
    struct in_addr ipv4;
    struct in6_addr ipv6;
    bool is_ipv4 = inet_pton(AF_INET, value, &ipv4) == 1 && IN_MULTICAST(ntohl(ipv4.s_addr));
    bool is_ipv6 = inet_pton(AF_INET6, value, &ipv6) == 1 && IN6_IS_ADDR_MULTICAST(&ipv6);
    if ((!is_ipv4 && !is_ipv6) || span_is(span_of(type), is_ipv4 ? "IPv6" : "IPv4"))
        group_warn(survey->warnings, xml_line(survey->tree, node),
                   "<" MULTICAST_ADDRESS "> is \"%.*s\", so clients will not use the group off the "
                   "network: write a multicast address of its PDN type, such as 239.0.0.1 or "
                   "ff0e::1",
                   SPAN_ARGS(text_excerpt(span_of(value))));
    free(type);
    free(value);
}

static void check_needed(const struct survey *survey, const struct xml_node *present,
                         const char *needed)
{
    if (present && !setting(survey, needed))
        group_warn(
            survey->warnings, xml_line(survey->tree, present),
            "the off-network settings are incomplete, so clients will not use them: add <%s>",
            needed);
}

static void check_off_network(const struct survey *survey)
{
    const struct xml_node *any = xml_first_child(survey->service);
    while (any && !(strcmp(any->ns, MCPTT_NS) == 0 && span_starts(xml_name(any), OFF_NETWORK)))
        any = xml_next_sibling(any);
    check_needed(survey, any, OFF_NETWORK "ProSe-layer-2-group-id");
    check_needed(survey, any, PDN_TYPE);
    check_needed(survey, any, MULTICAST_ADDRESS);

    /* Each kind of call needs a packet priority for both its signalling and its media. */
    static const char *const calls[] = {"", "emergency-call-", "imminent-peril-call-"};
    for (size_t i = 0; any && i < COUNT_OF(calls); i++) {
        char *signalling = format_text(OFF_NETWORK "ProSe-%ssignalling-PPPP", calls[i]);
        char *media = format_text(OFF_NETWORK "ProSe-%smedia-PPPP", calls[i]);
        check_needed(survey, setting(survey, signalling), media);
        check_needed(survey, setting(survey, media), signalling);
        free(signalling);
        free(media);
    }
    check_choice(survey, PDN_TYPE, "IPv4", "IPv6", "will not use the group off the network");
    check_multicast_address(survey);
}

void group_warn_of_settings(struct group_warnings *warnings, const struct group *group,
                            const struct xcap_document *document)
{
    struct survey survey = {warnings, &document->tree, group_list_service(document)};
    if (!group->is_mcptt)
        group_warn(warnings, xml_line(survey.tree, survey.service),
                   "this is no MCPTT group, so it gets no keys and cannot be regrouped: give "
                   "<supported-services> a <service enabler=\"" MCPTT_ICSI
                   "\"> whose <group-media> holds <mcptt-speech/>");
    const struct xml_node *invite = setting(&survey, "on-network-invite-members");
    if (xml_boolean(invite, false) && !setting(&survey, "on-network-maximum-duration"))
        group_warn(warnings, xml_line(survey.tree, invite),
                   "calls of this pre-arranged group have no time limit: add "
                   "<on-network-maximum-duration>, such as PT1H");
    check_choice(&survey, TIMEOUT_ACTION, "proceed", "abandon", "take it for abandon");
    check_off_network(&survey);
}
