#include "gms/access.h"

#include "gms/service.h"
#include "group/rules.h"

const char ACCESS_LIST_HIDDEN[] =
    "the group's rules let a member read only their own entry of the member list";

static const struct verdict WHOLE = {EXTENT_WHOLE, NULL};

static struct verdict deny(const char *why)
{
    return (struct verdict){EXTENT_NONE, why};
}

static struct verdict allow_if(bool allowed, const char *why_not)
{
    return allowed ? WHOLE : deny(why_not);
}

/* Whoever a partner vouches for has a member's rights at most. */
static const struct grant *grant_of(const struct gms *gms, const struct principal *who)
{
    return who->partner ? NULL : map_get(&gms->policy->grants, who->identity);
}

static bool has_role(const struct gms *gms, const struct principal *who, unsigned roles)
{
    const struct grant *grant = grant_of(gms, who);
    return ((grant ? grant->roles : 0) | (who->owns_daemon ? ROLE_ADMIN : 0)) & roles;
}

bool access_is_server(const struct gms *gms, const struct principal *who)
{
    return has_role(gms, who, ROLE_SERVER);
}

bool access_is_gms(const struct gms *gms, const struct principal *who)
{
    return who->asserted && (gms_partner_by_psi(gms->policy, who->identity) ||
                             (!who->partner && strcmp(who->identity, gms->site->psi) == 0));
}

static bool manages(const struct gms *gms, const struct principal *who, const char *xui)
{
    if (has_role(gms, who, ROLE_ADMIN))
        return true;
    if (!xui || who->partner || access_is_gms(gms, who))
        return false;
    const struct grant *grant = grant_of(gms, who);
    return strcmp(xui, who->identity) == 0 || (grant && names_have(&grant->trees, xui));
}

static const char *owner_of(const struct resource *resource)
{
    return resource->document ? resource->document->xui : resource->identity;
}

static const struct group *group_of(const struct resource *resource)
{
    return resource->document ? resource->document->group : NULL;
}

/* 7.2.12.1: a GMS follows a temporary group on behalf of one of its constituents. */
static bool follows_for_constituent(const struct gms *gms, const struct principal *who,
                                    const struct group *group)
{
    return access_is_gms(gms, who) && names_have(&group->constituents, who->for_group);
}

static struct verdict decide_read(const struct gms *gms, const struct principal *who,
                                  enum action action, const struct resource *resource)
{
    if (resource->usage != &gms->group_usage)
        return allow_if(manages(gms, who, owner_of(resource)),
                        "only the managers of this tree may read it");
    if (manages(gms, who, owner_of(resource)) || access_is_server(gms, who))
        return WHOLE;
    const struct group *group = group_of(resource);
    if (group && action == ACTION_SUBSCRIBE && follows_for_constituent(gms, who, group))
        return WHOLE;
    if (group && !access_is_gms(gms, who) &&
        catalog_has_member(&gms->catalog, group, who->identity))
        return rules_open_list(group->rules, who->identity)
                   ? WHOLE
                   : (struct verdict){EXTENT_OWN_ENTRY, NULL};
    return deny("only a group's members, the managers of its tree and MCPTT servers may read it");
}

static struct verdict decide_write(const struct gms *gms, const struct principal *who,
                                   const struct resource *resource)
{
    if (!manages(gms, who, owner_of(resource)))
        return deny(
            "only the managers of a tree (its XUI, its delegates and admins) may write to it");
    if (resource->document || resource->usage != &gms->group_usage || !gms->policy->authors_listed)
        return WHOLE;
    return allow_if(has_role(gms, who, ROLE_AUTHOR | ROLE_DISPATCHER | ROLE_ADMIN),
                    "only authors, dispatchers and admins may create groups: see [access] authors");
}

/* Does the selector lead through the first `depth` elements of the path to the floor keys? */
static bool selects_below(const struct xcap_selector *selector, size_t depth)
{
    static const struct xcap_name path[] = {
        {GROUP_NS, "", "group"},
        {GROUP_NS, "", "list-service"},
        {GKTP_NS, "", "GKTPs"},
        {GKTP_NS, "", "MKFC-GKTPs"},
    };
    for (size_t i = 0; selector && i < depth && i < selector->step_count; i++) {
        const struct xcap_name *name = &selector->steps[i].element;
        if (!name->local || strcmp(name->local, path[i].local) != 0 ||
            strcmp(name->ns, path[i].ns) != 0)
            return false;
    }
    return selector && selector->step_count >= depth;
}

/* 7.7.12 */
static struct verdict decide_keys(const struct gms *gms, const struct principal *who,
                                  enum action action, const struct resource *resource)
{
    enum {
        ALL_KEYS_DEPTH = 3,
        FLOOR_KEYS_DEPTH = 4
    };
    if (action != ACTION_SUBSCRIBE)
        return deny("key documents are reached by subscription alone");
    if (!selects_below(resource->selector, ALL_KEYS_DEPTH))
        return deny("subscribe to the GKTPs element, not to the whole key document");
    if (access_is_server(gms, who))
        return allow_if(selects_below(resource->selector, FLOOR_KEYS_DEPTH),
                        "an MCPTT server may subscribe to MKFC-GKTPs alone");
    const struct group *group = group_of(resource);
    if (!group)
        return WHOLE;
    return allow_if(access_is_gms(gms, who)
                        ? follows_for_constituent(gms, who, group)
                        : catalog_has_member(&gms->catalog, group, who->identity),
                    "only a group's members may subscribe to its keys");
}

struct verdict access_decide(const struct gms *gms, const struct principal *who, enum action action,
                             const struct resource *resource)
{
    if (!who->identity)
        return deny("the request names nobody");
    if (who->partner && !gms_partner_by_psi(gms->policy, who->partner))
        return deny("the request comes from a partner that is no longer one");
    if (action == ACTION_WATCH)
        return allow_if(has_role(gms, who, ROLE_ADMIN | ROLE_DISPATCHER | ROLE_OPERATOR),
                        "only admins, dispatchers and operators may watch: see [access]");
    switch (resource->area) {
    case AREA_NOWHERE:
    case AREA_COLLECTION: /* each document in it is decided by itself */
        return WHOLE;
    case AREA_CAPS:
        return allow_if(action != ACTION_WRITE, "the server writes its capabilities itself");
    case AREA_KEYS:
        return decide_keys(gms, who, action, resource);
    case AREA_BY_ID:
        if (!resource->document)
            return WHOLE;
        break;
    case AREA_TREE:
        break;
    }
    return action == ACTION_WRITE ? decide_write(gms, who, resource)
                                  : decide_read(gms, who, action, resource);
}

struct resource resource_at(const struct gms *gms, const struct location *location)
{
    return (struct resource){location->area, location->usage, location->identity,
                             location_document(location, gms), location->selector};
}

struct resource resource_of(struct document *document)
{
    return (struct resource){AREA_TREE, document->usage, document->xui, document, NULL};
}

struct xcap_view access_view(struct verdict verdict, const struct principal *who,
                             const struct document *document, const struct xcap_document *content)
{
    if (verdict.extent == EXTENT_WHOLE)
        return (struct xcap_view){.document = content};
    return group_view_own_entry(document->group, content, who->identity);
}
