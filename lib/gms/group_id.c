#include "gms/group_id.h"

#include <ctype.h>

#include "base/identity.h"
#include "base/random.h"
#include "base/text.h"

enum {
    STEM_MAX = 64,
    NUMBERED_TRIES = 20,
    RANDOM_SUFFIX_SIZE = 8 + 1,
};

/* Why an ID cannot be ours, or NULL. */
static const char *objection_to(const struct group_id_rules *rules, const char *id)
{
    if (!id)
        return "is no SIP or tel URI";
    if (gms_partner_owning(rules->policy, id))
        return "belongs to a partner";
    const struct names *domains = &rules->policy->domains;
    struct span host = identity_host(id);
    if (domains->count && host.size && !names_contain(domains, host))
        return "lies outside this server's domains";
    return rules->is_taken && rules->is_taken(rules->context, id) ? "is taken by another group"
                                                                  : NULL;
}

static bool is_partners_domain(const struct gms_policy *policy, struct span host)
{
    CHAIN_EACH(struct gms_partner, partner, &policy->partners, link) {
        if (names_contain(&partner->domains, host))
            return true;
    }
    return false;
}

static struct span host_to_offer(const struct group_id_rules *rules, const char *id)
{
    const struct names *domains = &rules->policy->domains;
    struct span host = id ? identity_host(id) : span_of("");
    if (domains->count)
        return names_contain(domains, host) ? host : span_of(domains->items[0]);
    if (host.size && !is_partners_domain(rules->policy, host))
        return host;
    return identity_host(rules->site->psi);
}

/* The user part of what was asked for, less anything that a SIP URI might not take. */
static void add_stem(struct buffer *out, const struct group *group)
{
    struct span written = span_of(group->written_id);
    if (span_has(written, ':'))
        span_cut(&written, ':');
    struct span user = span_head(span_cut(&written, '@'), STEM_MAX);
    size_t start = out->size;
    for (size_t i = 0; i < user.size; i++) {
        char c = user.data[i];
        if (isalnum((unsigned char)c) || c == '-' || c == '_' || c == '.' || c == '+')
            buffer_add_char(out, c);
    }
    if (out->size == start)
        buffer_add_text(out, "group");
}

static char *alternative_to(const struct group_id_rules *rules, const struct group *group)
{
    struct buffer id = {0};
    for (unsigned try = 1; try <= NUMBERED_TRIES + 1; try++) {
        buffer_truncate(&id, 0);
        buffer_add_text(&id, "sip:");
        add_stem(&id, group);
        if (try > NUMBERED_TRIES) {
            char suffix[RANDOM_SUFFIX_SIZE];
            random_hex(suffix, sizeof(suffix));
            buffer_printf(&id, "-%s", suffix);
        } else if (try > 1) {
            buffer_printf(&id, "-%u", try);
        }
        buffer_printf(&id, "@%.*s", SPAN_ARGS(host_to_offer(rules, group->id)));
        if (id.size <= IDENTITY_MAX && !objection_to(rules, buffer_text(&id)))
            return buffer_detach(&id);
    }
    buffer_free(&id);
    return NULL;
}

bool group_id_check(const struct group_id_rules *rules, const struct group *group,
                    const struct xcap_document *content, struct xcap_failure *failure)
{
    const char *objection = objection_to(rules, group->id);
    if (!objection)
        return true;
    failure->field = GROUP_ID_FIELD;
    failure->alternative = alternative_to(rules, group);
    return CONFLICT(
        failure, XCAP_UNIQUENESS_FAILURE, xml_line(&content->tree, group_list_service(content)),
        "the group ID \"%.*s\" %s: use another%s%s",
        SPAN_ARGS(text_excerpt(span_of(group->written_id))), objection,
        failure->alternative ? ", such as " : "", failure->alternative ? failure->alternative : "");
}
