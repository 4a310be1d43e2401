#include "sip/dialog.h"

#include "base/text.h"

static bool decode_address(struct sip_addr *address, const char *value)
{
    struct pl text;
    pl_set_str(&text, value);
    return sip_addr_decode(address, &text) == 0 &&
           pl_strcasecmp(&address->uri.scheme, "sip") == 0 &&
           !span_has(span_of_pl(address->auri), ' ') &&
           text_is_printable(span_of_pl(address->auri));
}

static char *contact_of(const struct message *message)
{
    struct names contacts = {0};
    struct sip_addr address;
    message_header_list(message, "Contact", &contacts);
    bool usable = contacts.count && decode_address(&address, contacts.items[0]);
    char *target = usable ? span_copy(span_of_pl(address.auri)) : NULL;
    names_free(&contacts);
    return target;
}

/* RFC 3261 12.1.1 */
bool dialog_accept(struct dialog *dialog, const struct message *request, struct error *error)
{
    const struct sip_msg *parsed = request->parsed;
    *dialog = (struct dialog){
        .call_id = span_copy(span_of_pl(parsed->callid)),
        .remote_tag = span_copy(span_of_pl(parsed->from.tag)),
        .remote_party = span_copy(span_of_pl(parsed->from.val)),
        .target = contact_of(request),
        .remote_cseq = parsed->cseq.num,
        .source = request->flow,
    };
    random_hex(dialog->local_tag, sizeof(dialog->local_tag));
    dialog->local_party =
        format_text("%.*s;tag=%s", SPAN_ARGS(span_of_pl(parsed->to.val)), dialog->local_tag);
    message_header_list(request, "Record-Route", &dialog->routes);
    struct sip_addr first;
    if (dialog->routes.count && !decode_address(&first, dialog->routes.items[0]))
        return FAIL(error, "the first Record-Route is no sip: URI");
    return dialog->target || FAIL(error, "a Contact with a sip: URI is needed, to send NOTIFY to");
}

void dialog_offer(struct dialog *dialog, const char *local, const char *remote,
                  const struct address *next_hop)
{
    char call_id[RANDOM_TAG_SIZE];
    random_hex(call_id, sizeof(call_id));
    *dialog = (struct dialog){
        .call_id = copy_text(call_id),
        .remote_party = format_text("<%s>", remote),
        .target = copy_text(remote),
        .source.peer = *next_hop,
    };
    random_hex(dialog->local_tag, sizeof(dialog->local_tag));
    dialog->local_party = format_text("<%s>;tag=%s", local, dialog->local_tag);
}

/* RFC 3261 12.1.2 and RFC 6665 4.4.1: a response lists the route from the far end. */
void dialog_establish(struct dialog *dialog, const struct message *message)
{
    bool is_response = message_is_response(message);
    const struct sip_taddr *peer = is_response ? &message->parsed->to : &message->parsed->from;
    struct names routes = {0};
    free(dialog->remote_party);
    free(dialog->remote_tag);
    dialog->remote_party = span_copy(span_of_pl(peer->val));
    dialog->remote_tag = span_copy(span_of_pl(peer->tag));
    message_header_list(message, "Record-Route", &routes);
    if (routes.count)
        names_free(&dialog->routes);
    for (size_t i = 0; i < routes.count; i++)
        names_add(&dialog->routes, span_of(routes.items[is_response ? routes.count - 1 - i : i]));
    names_free(&routes);
}

bool dialog_matches(const struct dialog *dialog, const struct message *request)
{
    return span_is(span_of_pl(request->parsed->callid), dialog->call_id) &&
           span_is(span_of_pl(request->parsed->from.tag), dialog->remote_tag);
}

bool dialog_refresh_target(struct dialog *dialog, const struct message *request)
{
    char *target = contact_of(request);
    bool moved = (target && strcmp(target, dialog->target) != 0) ||
                 dialog->source.is_tcp != request->flow.is_tcp ||
                 !address_same(&dialog->source.peer, &request->flow.peer);
    if (target) {
        free(dialog->target);
        dialog->target = target;
    }
    dialog->source = request->flow;
    return moved;
}

void dialog_add_contact(struct buffer *out, const struct dialog *dialog, const struct stack *stack)
{
    struct address local = transport_local(stack->transport, &dialog->source.peer);
    char text[ADDRESS_TEXT_SIZE];
    buffer_printf(out, "Contact: <sip:%s%s>\r\n", address_format(&local, text),
                  dialog->source.is_tcp ? ";transport=tcp" : "");
}

/* RFC 3261 12.2.1.1: a strict router takes the place of the target, which goes last. */
char *dialog_add_headers(struct buffer *out, struct dialog *dialog, const char *method)
{
    const struct names *routes = &dialog->routes;
    struct sip_addr first;
    struct pl parameter;
    bool strict = routes->count && decode_address(&first, routes->items[0]) &&
                  msg_param_exists(&first.uri.params, "lr", &parameter) != 0;
    for (size_t i = strict; i < routes->count; i++)
        buffer_printf(out, "Route: %s\r\n", routes->items[i]);
    if (strict)
        buffer_printf(out, "Route: <%s>\r\n", dialog->target);
    buffer_printf(out, "From: %s\r\nTo: %s\r\nCall-ID: %s\r\nCSeq: %u %s\r\n", dialog->local_party,
                  dialog->remote_party, dialog->call_id, ++dialog->local_cseq, method);
    return strict ? span_copy(span_of_pl(first.auri)) : copy_text(dialog->target);
}

/* Returns false for a host name. */
static bool hop_of(const struct uri *uri, struct flow *hop)
{
    struct sa address;
    struct pl transport;
    if (sa_set(&address, &uri->host, sip_transp_port(SIP_TRANSP_UDP, uri->port)) != 0)
        return false;
    address_from_socket(&hop->peer, &address.u.sa);
    hop->is_tcp = msg_param_decode(&uri->params, "transport", &transport) == 0 &&
                  pl_strcasecmp(&transport, "udp") != 0;
    return true;
}

void dialog_aim(const struct dialog *dialog, const struct address *proxy,
                struct destination *destination)
{
    char *target = format_text("<%s>", dialog->target);
    struct sip_addr next;
    struct flow hop = {.peer = *proxy};
    bool is_direct = !dialog->routes.count;
    bool found = (is_direct && proxy->port) ||
                 (decode_address(&next, is_direct ? target : dialog->routes.items[0]) &&
                  hop_of(&next.uri, &hop));
    /* A hop that is known only by name is reached where its requests come from. */
    if (!found)
        hop = dialog->source;
    bool own_connection = dialog->source.is_tcp && (is_direct || !found);
    *destination = (struct destination){
        .next_hop = hop,
        .connection = own_connection ? dialog->source.peer : (struct address){.port = 0},
    };
    free(target);
}

void dialog_free(struct dialog *dialog)
{
    free(dialog->call_id);
    free(dialog->remote_tag);
    free(dialog->local_party);
    free(dialog->remote_party);
    free(dialog->target);
    names_free(&dialog->routes);
    *dialog = (struct dialog){0};
}
