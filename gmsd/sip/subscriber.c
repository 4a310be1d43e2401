/* Our own subscriptions at partner GMSs (RFC 6665 4.1, TS 24.481 6.3.13.3.2.4). */
#include "base/media_type.h"
#include "group/terms.h"
#include "sip/door.h"
#include "sip/notifier.h"
#include "xcap/diff.h"

enum {
    STARTS_MAX = 64, /* SUBSCRIBEs that are fresh at a time, so that a burst overflows nobody */
    START_TIME = 100,
    SECONDS_MAX = 24 * 60 * 60,
};

/* The errands that wait to start, for one next hop: a dead partner must not hold up the others. */
struct lane {
    struct chain queue;
    size_t starting;
    struct timer timer;
};

struct errand {
    struct sip_door *door;
    struct lane *lane;
    struct dialog dialog;
    struct destination destination;
    struct buffer body;
    unsigned seconds;
    int64_t timeout;
    bool has_raised_expiry;
    bool is_established; /* the partner's tag is known */
    bool has_notify;
    struct outgoing *request;
    struct link in_queue;
    struct timer slot;
    struct timer timer;        /* the next refresh, or the end of patience */
    struct timer first_notify; /* timer N */

    /* All NULL once the service has unsubscribed. */
    void (*on_notify)(void *context, struct span body);
    void (*on_end)(void *context, enum status status, const char *problem);
    void *context;
};

static void send_subscribe(void *context);

static struct timers *timers_of(const struct errand *errand)
{
    return &errand->door->daemon->loop->timers;
}

static void free_slot(void *context);

static void start_next(void *context)
{
    struct lane *lane = context;
    while (lane->starting < STARTS_MAX && lane->queue.count) {
        struct errand *errand = CHAIN_POP(&lane->queue, struct errand, in_queue);
        lane->starting++;
        timer_start(timers_of(errand), &errand->slot, START_TIME, free_slot, errand);
        send_subscribe(errand);
    }
}

static void start_soon(struct lane *lane, struct timers *timers)
{
    if (lane->queue.count)
        timer_start(timers, &lane->timer, 0, start_next, lane);
}

static struct lane *lane_to(struct sip_door *door, const struct address *next_hop)
{
    char name[ADDRESS_TEXT_SIZE];
    struct lane *lane = map_get(&door->lanes, address_format(next_hop, name));
    if (!lane) {
        lane = must_alloc(sizeof(*lane));
        map_put(&door->lanes, name, lane);
    }
    return lane;
}

static void lane_free(void *value)
{
    struct lane *lane = value;
    timer_stop(&lane->timer);
    free(lane);
}

static void free_slot(void *context)
{
    struct errand *errand = context;
    timer_stop(&errand->slot);
    errand->lane->starting--;
    start_soon(errand->lane, timers_of(errand));
}

static void errand_free(struct errand *errand)
{
    map_remove(&errand->door->errands, errand->dialog.local_tag);
    chain_remove(&errand->in_queue);
    if (timer_running(&errand->slot))
        free_slot(errand);
    timer_stop(&errand->timer);
    timer_stop(&errand->first_notify);
    outgoing_cancel(errand->request);
    dialog_free(&errand->dialog);
    buffer_free(&errand->body);
    free(errand);
}

void errands_free(struct sip_door *door)
{
    MAP_EACH(entry, &door->errands)
        errand_free(entry->value);
    map_clear(&door->errands, NULL);
    map_clear(&door->lanes, lane_free);
}

static void end(struct errand *errand, enum status status, const char *problem)
{
    if (errand->on_end)
        errand->on_end(errand->context, status, problem);
    errand_free(errand);
}

static void lose_patience(void *context)
{
    end(context, STATUS_NONE, "it gave no answer to a SUBSCRIBE");
}

/* RFC 6665 4.1.2.4 */
static void miss_first_notify(void *context)
{
    end(context, STATUS_NONE, "it sent no NOTIFY");
}

/* RFC 6665 4.1.2.2. Half of the time leaves room for a refresh that needs several tries. */
static void refresh_within(struct errand *errand, struct span stated)
{
    uint64_t seconds = errand->seconds;
    span_to_number(stated, &seconds);
    seconds = seconds < errand->seconds ? seconds : errand->seconds;
    int64_t delay = (int64_t)(seconds ? seconds : 1) * SECOND / 2;
    if (!timer_running(&errand->timer) || timers_of(errand)->now + delay < errand->timer.due)
        timer_start(timers_of(errand), &errand->timer, delay, send_subscribe, errand);
}

/* RFC 6665 4.4.1: the first NOTIFY has the last word on the route. */
static void establish(struct errand *errand, const struct message *message)
{
    struct flow next_hop = errand->dialog.source;
    if (!errand->is_established || (!errand->has_notify && !message_is_response(message)))
        dialog_establish(&errand->dialog, message);
    errand->is_established = true;
    dialog_refresh_target(&errand->dialog, message);
    errand->dialog.source = next_hop; /* a NOTIFY's source port need not take requests */
}

/* RFC 6665 4.1.2.1 */
static bool raise_expiry(struct errand *errand, const struct message *response)
{
    uint64_t least = 0;
    if (errand->has_raised_expiry || !errand->on_end ||
        !span_to_number(message_header(response, "Min-Expires"), &least) ||
        least <= errand->seconds || least > SECONDS_MAX)
        return false;
    errand->has_raised_expiry = true;
    errand->seconds = (unsigned)least;
    send_subscribe(errand);
    return true;
}

static void on_response(void *context, const struct message *response)
{
    struct errand *errand = context;
    enum status status = response ? response->parsed->scode : STATUS_NONE;
    errand->request = NULL;
    if (timer_running(&errand->slot))
        free_slot(errand);
    if (status == STATUS_INTERVAL_TOO_BRIEF && raise_expiry(errand, response))
        return;
    if (!status_is_success(status)) {
        char *problem = response ? format_text("it answered %d to a SUBSCRIBE", status)
                                 : copy_text("it gave no answer to a SUBSCRIBE");
        end(errand, status, problem);
        free(problem);
        return;
    }
    establish(errand, response);
    if (!errand->has_notify && !timer_running(&errand->first_notify))
        timer_start(timers_of(errand), &errand->first_notify, TRANSACTION_TIMEOUT,
                    miss_first_notify, errand);
    if (!errand->on_end && errand->seconds) {
        sip_door_unsubscribe(errand); /* it was given up before the partner had answered */
    } else if (errand->on_end) {
        timer_stop(&errand->timer);
        refresh_within(errand, message_header(response, "Expires"));
    }
}

/* Only the first request has a body: a refresh without one keeps the list. */
static void send_subscribe(void *context)
{
    struct errand *errand = context;
    struct sip_door *door = errand->door;
    struct span body = errand->is_established ? span_of("") : buffer_span(&errand->body);
    struct buffer rest = {0};
    if (errand->is_established)
        dialog_aim(&errand->dialog, &(struct address){.port = 0}, &errand->destination);
    char *uri = dialog_add_headers(&rest, &errand->dialog, "SUBSCRIBE");
    dialog_add_contact(&rest, &errand->dialog, &door->stack);
    buffer_printf(&rest,
                  "P-Asserted-Identity: <%s>\r\nP-Asserted-Service: " MCPTT_ICSI "\r\n"
                  "Event: " EVENT_PACKAGE ";diff-processing=no-patching\r\n"
                  "Accept: " XCAP_DIFF_TYPE "\r\nExpires: %u\r\n%sContent-Length: %zu\r\n\r\n",
                  gms_site(door->daemon->gms)->psi, errand->seconds,
                  body.size ? "Content-Type: " SUBSCRIBE_BODY_TYPE "\r\n" : "", body.size);
    buffer_add(&rest, body);
    struct outgoing_request request = {"SUBSCRIBE", uri, buffer_span(&rest), &errand->destination};
    errand->request = outgoing_send(&door->stack, &request, on_response, errand);
    timer_start(timers_of(errand), &errand->timer, errand->timeout, lose_patience, errand);
    buffer_free(&rest);
    free(uri);
}

void *sip_door_subscribe(struct sip_door *door, const struct partner_subscription *subscription)
{
    const struct gms_partner *partner = subscription->partner;
    struct errand *errand = must_alloc(sizeof(*errand));
    *errand = (struct errand){
        .door = door,
        .lane = lane_to(door, &partner->sip),
        .destination.next_hop.peer = partner->sip,
        .seconds = subscription->seconds,
        .timeout = (int64_t)partner->timeout * SECOND,
        .on_notify = subscription->on_notify,
        .on_end = subscription->on_end,
        .context = subscription->context,
    };
    dialog_offer(&errand->dialog, gms_site(door->daemon->gms)->psi, partner->psi, &partner->sip);
    subscribe_body_write(&errand->body, subscription->uri, subscription->user, subscription->group);
    map_put(&door->errands, errand->dialog.local_tag, errand);
    chain_append(&errand->lane->queue, &errand->in_queue);
    start_soon(errand->lane, timers_of(errand));
    return errand;
}

/* It lingers for the last NOTIFY, until its patience ends at the latest. */
void sip_door_unsubscribe(void *dialog)
{
    struct errand *errand = dialog;
    errand->on_notify = NULL;
    errand->on_end = NULL;
    if (errand->in_queue.chain) {
        errand_free(errand);
    } else if (!errand->request) {
        errand->seconds = 0;
        send_subscribe(errand);
    }
}

/* RFC 6665 4.1.3 */
static void take_state(struct errand *errand, struct span state)
{
    struct span parameter = {0};
    if (media_type_is(state, "terminated")) {
        media_type_parameter(state, "reason", &parameter);
        bool refused =
            span_is_nocase(parameter, "rejected") || span_is_nocase(parameter, "noresource");
        end(errand, refused ? STATUS_FORBIDDEN : STATUS_NONE, "it ended the subscription");
    } else if (errand->on_end && !errand->request &&
               media_type_parameter(state, "expires", &parameter)) {
        refresh_within(errand, parameter);
    }
}

/* The tag is the secret that shows a NOTIFY to be the partner's. It may overtake the 200. */
static bool check_notify(const struct errand *errand, const struct message *message,
                         struct xcap_failure *failure)
{
    bool is_ours = errand && !errand->in_queue.chain &&
                   (errand->is_established
                        ? dialog_matches(&errand->dialog, message)
                        : span_is(span_of_pl(message->parsed->callid), errand->dialog.call_id));
    if (!is_ours)
        return REFUSE(failure, STATUS_NO_SUCH_DIALOG, "there is no such subscription");
    if (!media_type_is(message_header(message, "Event"), EVENT_PACKAGE))
        return REFUSE(failure, STATUS_BAD_EVENT, "the subscription is to " EVENT_PACKAGE);
    return !errand->has_notify || message->parsed->cseq.num >= errand->dialog.remote_cseq ||
           REFUSE(failure, STATUS_INTERNAL_ERROR, "the NOTIFY is out of order");
}

void notify_receive(struct sip_door *door, struct incoming *request)
{
    const struct message *message = &request->message;
    struct errand *errand = map_find(&door->errands, span_of_pl(message->parsed->to.tag));
    struct xcap_failure failure = {0};
    if (!check_notify(errand, message, &failure)) {
        sip_refuse(door, request, NULL, &failure);
        return;
    }
    establish(errand, message);
    errand->has_notify = true;
    timer_stop(&errand->first_notify);
    errand->dialog.remote_cseq = message->parsed->cseq.num;
    struct buffer contact = {0}; /* RFC 3261 12.1.1: the NOTIFY may be what makes the dialog */
    dialog_add_contact(&contact, &errand->dialog, &door->stack);
    if (errand->on_notify)
        errand->on_notify(errand->context, message->body);
    take_state(errand, message_header(message, "Subscription-State"));
    incoming_reply(request,
                   &(struct response){.status = STATUS_OK, .headers = buffer_text(&contact)});
    buffer_free(&contact);
}
