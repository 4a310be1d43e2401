/* Both ends of a subscription between two nodes, as their SIP doors keep them. */
#include "gms/subscription.h"
#include "simulation/wire.h"

enum {
    NOTIFY_TIMEOUT = 32 * SECOND, /* RFC 3261's timer F */
    FIRST_REQUEST = 1,
};

/* Sequence numbers stand in for SIP's transactions: a repeated message has no second effect. */
struct dialog {
    struct link link;
    struct principal who;
    const char *uri;
    unsigned seconds;

    struct {
        struct node *node;
        bool is_open;
        bool awaits_answer;
        unsigned requests_sent;
        unsigned last_notify;
        struct timer timer; /* the next refresh, or the end of patience */
        void (*on_notify)(void *context, struct span body);
        void (*on_end)(void *context, enum status status, const char *problem);
        void *context;
    } subscriber;

    struct {
        struct node *node;
        struct subscription *subscription; /* NULL once it is forgotten */
        bool is_judging;
        unsigned last_request;
        unsigned notifies_sent;
        struct timer news;
        struct timer timeout; /* runs while a NOTIFY is in flight */
    } notifier;
};

static void receive_subscribe(const struct packet *packet);
static void receive_notify_answer(const struct packet *packet);

static struct sim_network *network_of(const struct dialog *dialog)
{
    return dialog->subscriber.node->network;
}

static void start(struct dialog *dialog, struct timer *timer, int64_t delay, timer_handler *fire)
{
    timer_start(&network_of(dialog)->clock, timer, delay, fire, dialog);
}

static void to_notifier(struct dialog *dialog, struct packet packet)
{
    packet.from = dialog->subscriber.node;
    packet.to = dialog->notifier.node;
    packet.subject = dialog;
    wire_send(packet);
}

static void to_subscriber(struct dialog *dialog, struct packet packet)
{
    packet.from = dialog->notifier.node;
    packet.to = dialog->subscriber.node;
    packet.subject = dialog;
    wire_send(packet);
}

/* The subscriber's end. */

static void close_dialog(struct dialog *dialog)
{
    dialog->subscriber.is_open = false;
    timer_stop(&dialog->subscriber.timer);
}

static void end_dialog(struct dialog *dialog, enum status status)
{
    close_dialog(dialog);
    dialog->subscriber.on_end(dialog->subscriber.context, status, "the dialog has ended");
}

static void lose_patience(void *context)
{
    end_dialog(context, STATUS_NONE);
}

static void send_subscribe(struct dialog *dialog, unsigned seconds)
{
    struct packet packet = {
        .arrive = receive_subscribe,
        .sequence = ++dialog->subscriber.requests_sent,
        .seconds = seconds,
    };
    if (!network_of(dialog)->treatments[TRAFFIC_SUBSCRIBE].is_lost)
        to_notifier(dialog, packet);
}

static void ask(void *context)
{
    struct dialog *dialog = context;
    dialog->subscriber.awaits_answer = true;
    start(dialog, &dialog->subscriber.timer, PARTNER_TIMEOUT, lose_patience);
    send_subscribe(dialog, dialog->seconds);
}

static void receive_answer(const struct packet *packet)
{
    struct dialog *dialog = packet->subject;
    if (!dialog->subscriber.is_open || !dialog->subscriber.awaits_answer ||
        packet->sequence != dialog->subscriber.requests_sent)
        return;
    dialog->subscriber.awaits_answer = false;
    if (packet->status == STATUS_OK)
        start(dialog, &dialog->subscriber.timer, (int64_t)dialog->seconds * SECOND / 2, ask);
    else
        end_dialog(dialog, packet->status);
}

static void receive_notify(const struct packet *packet)
{
    struct dialog *dialog = packet->subject;
    struct packet answer = {
        .arrive = receive_notify_answer,
        .sequence = packet->sequence,
        .status = dialog->subscriber.is_open ? STATUS_OK : STATUS_NO_SUCH_DIALOG,
    };
    to_notifier(dialog, answer);
    if (!dialog->subscriber.is_open || packet->sequence <= dialog->subscriber.last_notify)
        return;
    dialog->subscriber.last_notify = packet->sequence;
    dialog->subscriber.on_notify(dialog->subscriber.context, span_of(packet->body));
    if (packet->is_last && dialog->subscriber.is_open)
        end_dialog(dialog, STATUS_NONE);
}

void *sip_subscribe(void *context, const struct partner_subscription *subscription)
{
    struct node *node = context;
    struct dialog *dialog = must_alloc(sizeof(*dialog));
    const char *identity = subscription->user ? subscription->user : node->rig->site.psi;
    dialog->who = wire_principal(node, identity);
    dialog->who.door = DOOR_SIP;
    dialog->who.for_group = (char *)kept(copy_text(subscription->group));
    dialog->uri = textf("%s", subscription->uri);
    dialog->seconds = subscription->seconds;
    dialog->subscriber.node = node;
    dialog->subscriber.is_open = true;
    dialog->subscriber.on_notify = subscription->on_notify;
    dialog->subscriber.on_end = subscription->on_end;
    dialog->subscriber.context = subscription->context;
    dialog->notifier.node = wire_node_of(node->network, subscription->partner);
    chain_append(&node->network->dialogs, &dialog->link);
    node->network->sent[TRAFFIC_SUBSCRIBE]++;
    ask(dialog);
    return dialog;
}

void sip_unsubscribe(void *context, void *handle)
{
    struct dialog *dialog = handle;
    REQUIRE(dialog->subscriber.is_open && dialog->subscriber.node == context,
            "a dialog that has ended was unsubscribed");
    close_dialog(dialog);
    send_subscribe(dialog, 0);
}

/* The notifier's end. */

static void forget(void *context)
{
    struct dialog *dialog = context;
    subscription_free(dialog->notifier.subscription, NULL);
    dialog->notifier.subscription = NULL;
    dialog->notifier.is_judging = false;
    timer_stop(&dialog->notifier.news);
    timer_stop(&dialog->notifier.timeout);
}

static void send_notify(void *context)
{
    struct dialog *dialog = context;
    struct notification notification;
    if (timer_running(&dialog->notifier.timeout) ||
        !subscription_next(dialog->notifier.subscription, &notification))
        return;
    struct packet packet = {
        .arrive = receive_notify,
        .sequence = ++dialog->notifier.notifies_sent,
        .body = text_from(&notification.body),
        .is_last = notification.end_reason != NULL,
    };
    to_subscriber(dialog, packet);
    if (packet.is_last)
        forget(dialog);
    else
        start(dialog, &dialog->notifier.timeout, NOTIFY_TIMEOUT, forget);
}

static void on_news(void *context)
{
    struct dialog *dialog = context;
    start(dialog, &dialog->notifier.news, 0, send_notify);
}

static void receive_notify_answer(const struct packet *packet)
{
    struct dialog *dialog = packet->subject;
    if (!timer_running(&dialog->notifier.timeout) ||
        packet->sequence != dialog->notifier.notifies_sent)
        return;
    if (packet->status != STATUS_OK) {
        forget(dialog);
        return;
    }
    timer_stop(&dialog->notifier.timeout);
    subscription_sent(dialog->notifier.subscription, true);
    on_news(dialog);
}

static void answer(struct dialog *dialog, enum status status)
{
    struct packet packet = {
        .arrive = receive_answer,
        .sequence = dialog->notifier.last_request,
        .status = status,
    };
    to_subscriber(dialog, packet);
}

static void on_answer(void *context, const struct xcap_failure *failure)
{
    struct dialog *dialog = context;
    dialog->notifier.is_judging = false;
    answer(dialog, failure ? failure->status : STATUS_OK);
    if (failure && dialog->notifier.last_request == FIRST_REQUEST)
        forget(dialog);
}

static void judge(struct dialog *dialog, unsigned seconds)
{
    struct names uris = {0};
    bool is_first = dialog->notifier.last_request == FIRST_REQUEST;
    if (is_first) {
        names_add(&uris, span_of(dialog->uri));
        dialog->notifier.subscription =
            subscription_new(dialog->notifier.node->rig->gms, &dialog->who,
                             &(struct subscriber){on_news, on_answer, dialog});
    }
    dialog->notifier.is_judging = true;
    subscription_request(dialog->notifier.subscription, is_first ? &uris : NULL, seconds);
    names_free(&uris);
}

static void receive_subscribe(const struct packet *packet)
{
    struct dialog *dialog = packet->subject;
    enum status imposed = network_of(dialog)->treatments[TRAFFIC_SUBSCRIBE].answer;
    if (packet->sequence <= dialog->notifier.last_request || dialog->notifier.is_judging)
        return;
    dialog->notifier.last_request = packet->sequence;
    if (imposed)
        answer(dialog, imposed);
    else if (packet->sequence == FIRST_REQUEST || dialog->notifier.subscription)
        judge(dialog, packet->seconds);
    else
        answer(dialog, STATUS_NO_SUCH_DIALOG);
}

void sip_forget(struct node *crashed)
{
    CHAIN_EACH(struct dialog, dialog, &crashed->network->dialogs, link) {
        REQUIRE(dialog->subscriber.node != crashed || !dialog->subscriber.is_open,
                "a service has ended without closing its subscription to %s", dialog->uri);
        if (dialog->notifier.node != crashed)
            continue;
        dialog->notifier.subscription = NULL; /* it went with its service */
        forget(dialog);
    }
}

void sip_free(struct sim_network *network)
{
    CHAIN_EACH(struct dialog, dialog, &network->dialogs, link)
        free(dialog);
}
