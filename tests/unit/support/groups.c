#include "support/groups.h"

#include "xcap/resource_list.h"

static const char root_tag[] =
    "<group xmlns='" GROUP_NS "' xmlns:m='" MCPTT_NS "' xmlns:cp='" POLICY_NS "'"
    " xmlns:ocp='" OMA_POLICY_NS "' xmlns:oxe='" OMA_EXTENSIONS_NS "'"
    " xmlns:rl='" RESOURCE_LIST_NS "'>\n";

static const char mcptt_service[] = "<oxe:service enabler='" MCPTT_ICSI "'>"
                                    "<oxe:group-media><m:mcptt-speech/></oxe:group-media>"
                                    "</oxe:service>";

static const char *or_else(const char *text, const char *otherwise)
{
    return text ? text : otherwise;
}

static void add_each(struct buffer *out, const char *words, const char *before, const char *after)
{
    struct span rest = span_of(words);
    for (struct span word = span_word(&rest); word.size; word = span_word(&rest))
        buffer_printf(out, "%s%.*s%s", before, SPAN_ARGS(word), after);
}

const char *group_text(struct group_parts parts)
{
    struct buffer out = {0};
    buffer_add_text(&out, root_tag);
    buffer_printf(&out, "<list-service uri=\"%s\">\n", or_else(parts.id, "sip:g@north.example"));
    buffer_printf(&out, "<display-name>%s</display-name>\n<list>\n", or_else(parts.name, "Crew"));
    add_each(&out, parts.members, "<entry uri=\"", "\"/>\n");
    buffer_printf(&out, "%s</list>\n%s\n", or_else(parts.entries, ""), or_else(parts.settings, ""));
    buffer_printf(&out, "<oxe:supported-services>%s</oxe:supported-services>\n",
                  or_else(parts.services, mcptt_service));
    buffer_add_text(&out, "</list-service>\n</group>\n");
    return text_from(&out);
}

static const char *constituents_text(const char *constituents)
{
    struct buffer out = {0};
    buffer_add_text(&out, "<m:constituent-MCPTT-group-IDs>");
    add_each(&out, constituents, "<m:constituent-MCPTT-group-ID>",
             "</m:constituent-MCPTT-group-ID>");
    buffer_add_text(&out, "</m:constituent-MCPTT-group-IDs>");
    return text_from(&out);
}

const char *temporary_text(const char *constituents)
{
    return textf("<m:on-network-temporary>%s</m:on-network-temporary>",
                 constituents_text(constituents));
}

const char *mark_text(const char *temporary_id, const char *constituents)
{
    return textf("<m:on-network-regrouped temporary-MCPTT-group-ID='%s'"
                 " temporary-MCPTT-group-requestor='sip:desk@north.example'>%s"
                 "</m:on-network-regrouped>",
                 temporary_id, constituents_text(constituents));
}

const char *formation_text(const char *id, const char *constituents, const char *settings)
{
    return textf("<document xmlns='" GMOP_NS "'><request><" GMOP_CREATION ">%s"
                 "<list-service uri='%s'>%s%s</list-service></group>"
                 "</" GMOP_CREATION "></request></document>",
                 root_tag, id, or_else(settings, ""), temporary_text(constituents));
}

const char *by_id(const char *id)
{
    return textf(GROUP_AUID "/global/byGroupID/%s", id);
}

const char *service_child(const char *id, const char *steps)
{
    return textf("%s/~~/group/list-service/%s?xmlns(m=" MCPTT_NS ")", by_id(id), steps);
}
