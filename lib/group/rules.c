#include "group/rules.h"

#include "base/identity.h"
#include "base/names.h"
#include "base/text.h"
#include "base/xml_value.h"
#include "group/terms.h"

/* RFC 4745 7.1.3 */
struct many {
    struct link link;
    char *domain; /* NULL: any */
    struct map except_identities;
    struct map except_domains;
};

/* RFC 4745 7.1: true if any of its children is. */
struct identity_condition {
    struct link link;
    struct map ones;
    struct chain manys;
};

/* RFC 4745 10.1: applies if all of its conditions are true. */
struct rule {
    struct link link;
    struct chain identities;
    bool for_others; /* has <other-identity> */
    bool grants;     /* opens the list, and has no condition that is always false */
};

struct rules {
    struct chain all;
    bool open_to_all;
};

/* A missing or bad ID names nobody. */
static void add_identity(struct map *set, const struct xml_node *node)
{
    char *id = xml_attribute_copy(node, "id");
    char *identity = identity_canonical(span_of(id));
    if (identity)
        map_put(set, identity, set);
    free(identity);
    free(id);
}

static char *domain_of(const struct xml_node *node)
{
    char *domain = xml_attribute_copy(node, "domain");
    if (!domain)
        return NULL;
    struct buffer lower = {0};
    text_add_lower_case(&lower, span_of(domain));
    free(domain);
    return buffer_detach(&lower);
}

static void read_many(struct identity_condition *condition, const struct xml_node *node)
{
    struct many *many = must_alloc(sizeof(*many));
    many->domain = domain_of(node);
    XML_EACH_CHILD(except, node) {
        if (!xml_is(except, POLICY_NS, "except"))
            continue;
        add_identity(&many->except_identities, except);
        char *domain = domain_of(except);
        if (domain)
            map_put(&many->except_domains, domain, many);
        free(domain);
    }
    chain_append(&condition->manys, &many->link);
}

static void read_identity(struct rule *rule, const struct xml_node *node)
{
    struct identity_condition *condition = must_alloc(sizeof(*condition));
    XML_EACH_CHILD(child, node) {
        if (xml_is(child, POLICY_NS, "one"))
            add_identity(&condition->ones, child);
        else if (xml_is(child, POLICY_NS, "many"))
            read_many(condition, child);
    }
    chain_append(&rule->identities, &condition->link);
}

static struct rule *read_rule(const struct xml_node *node)
{
    struct rule *rule = must_alloc(sizeof(*rule));
    XML_EACH_CHILD(action, xml_child(node, POLICY_NS, "actions")) {
        if (xml_is(action, MCPTT_NS, "on-network-allow-getting-member-list"))
            rule->grants |= xml_boolean(action, false);
    }
    XML_EACH_CHILD(condition, xml_child(node, POLICY_NS, "conditions")) {
        if (xml_is(condition, POLICY_NS, "identity"))
            read_identity(rule, condition);
        else if (xml_is(condition, OMA_POLICY_NS, "other-identity"))
            rule->for_others = true;
        else if (!xml_is(condition, GROUP_NS, "is-list-member"))
            rule->grants = false; /* RFC 4745 7: an unknown condition is false */
    }
    return rule;
}

static void free_identity(struct identity_condition *condition)
{
    CHAIN_EACH(struct many, many, &condition->manys, link) {
        map_clear(&many->except_identities, NULL);
        map_clear(&many->except_domains, NULL);
        free(many->domain);
        free(many);
    }
    map_clear(&condition->ones, NULL);
    free(condition);
}

void rules_free(struct rules *rules)
{
    if (!rules)
        return;
    CHAIN_EACH(struct rule, rule, &rules->all, link) {
        CHAIN_EACH(struct identity_condition, condition, &rule->identities, link)
            free_identity(condition);
        free(rule);
    }
    free(rules);
}

struct rules *rules_read(const struct xml_node *list_service)
{
    struct rules *rules = must_alloc(sizeof(*rules));
    bool any_grants = false;
    XML_EACH_CHILD(ruleset, list_service) {
        if (!xml_is(ruleset, POLICY_NS, "ruleset"))
            continue;
        XML_EACH_CHILD(node, ruleset) {
            struct rule *rule = read_rule(node);
            chain_append(&rules->all, &rule->link);
            any_grants |= rule->grants;
            rules->open_to_all |= rule->grants && !rule->for_others && !rule->identities.count;
        }
    }
    if (any_grants)
        return rules;
    rules_free(rules);
    return NULL;
}

static bool condition_matches(const struct identity_condition *condition, const char *member)
{
    struct span host = identity_host(member);
    CHAIN_EACH(struct many, many, &condition->manys, link) {
        if ((!many->domain || span_is(host, many->domain)) &&
            !map_get(&many->except_identities, member) && !map_find(&many->except_domains, host))
            return true;
    }
    return map_get(&condition->ones, member);
}

bool rules_open_list(const struct rules *rules, const char *member)
{
    if (!rules || rules->open_to_all)
        return rules != NULL;
    bool named_by_a_rule = false;
    bool open_to_others = false;
    CHAIN_EACH(struct rule, rule, &rules->all, link) {
        size_t matches = 0;
        CHAIN_EACH(struct identity_condition, condition, &rule->identities, link)
            matches += condition_matches(condition, member);
        named_by_a_rule |= matches > 0;
        if (!rule->grants || matches < rule->identities.count)
            continue;
        if (!rule->for_others)
            return true; /* RFC 4745 10.2: permissions add up */
        open_to_others = true;
    }
    return open_to_others && !named_by_a_rule;
}
