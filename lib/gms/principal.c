#include "gms/principal.h"

#include "base/identity.h"

static bool comes_from(const struct gms_partner *partner, const struct assertion *assertion)
{
    for (size_t i = 0; assertion->tls_names && i < assertion->tls_names->count; i++) {
        if (names_have(&partner->tls_names, assertion->tls_names->items[i]))
            return true;
    }
    return networks_contain(&partner->trusted, assertion->source);
}

/* Partners may share an address, so the identity picks the partner and the source must fit it. */
static const struct gms_partner *partner_of(const struct gms_policy *policy, const char *identity)
{
    const struct gms_partner *partner = gms_partner_by_psi(policy, identity);
    if (partner)
        return partner;
    CHAIN_EACH(struct gms_partner, candidate, &policy->partners, link) {
        if (names_contain(&candidate->domains, identity_host(identity)))
            return candidate;
    }
    return NULL;
}

bool principal_assert(struct principal *principal, const char *identity,
                      const struct assertion *assertion, const struct gms_policy *policy)
{
    const struct gms_partner *partner = partner_of(policy, identity);
    bool from_partner = partner && comes_from(partner, assertion);
    if (!from_partner && !networks_contain(assertion->proxies, assertion->source))
        return false;
    replace_text(&principal->identity, identity);
    replace_text(&principal->partner, from_partner ? partner->psi : NULL);
    principal->asserted = true;
    return true;
}

void principal_copy(struct principal *copy, const struct principal *principal)
{
    *copy = *principal;
    copy->identity = copy_text(principal->identity);
    copy->partner = copy_text(principal->partner);
    copy->for_group = copy_text(principal->for_group);
}

void principal_clear(struct principal *principal)
{
    replace_text(&principal->identity, NULL);
    replace_text(&principal->partner, NULL);
    replace_text(&principal->for_group, NULL);
    principal->asserted = false;
    principal->owns_daemon = false;
}

const char *door_name(enum door door)
{
    static const char *const names[] = {
        [DOOR_XCAP] = "xcap",
        [DOOR_SIP] = "sip",
        [DOOR_CONTROL] = "control",
        [DOOR_NONE] = "gmsd",
    };
    return names[door];
}
