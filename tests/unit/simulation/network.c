/* The nodes, their disks, and the weather. */
#include "simulation/wire.h"

static bool strikes(const struct sim_network *network, unsigned odds)
{
    return odds && dice_one_in(network->weather.dice, odds);
}

/* Uneven times reorder what runs in parallel. */
static int64_t about(const struct sim_network *network, int64_t usual)
{
    struct dice *dice = network->weather.dice;
    return dice ? (int64_t)dice_below(dice, 2 * (size_t)usual) : usual;
}

static int64_t long_time(const struct sim_network *network)
{
    static const size_t bounds[] = {100, PARTNER_TIMEOUT, 4 * (size_t)PARTNER_TIMEOUT, DELAY_MAX};
    struct dice *dice = network->weather.dice;
    size_t bound = DICE_PICK(dice, bounds);
    return (int64_t)dice_below(dice, bound);
}

static void free_packet(struct packet *packet)
{
    chain_remove(&packet->link);
    timer_stop(&packet->timer);
    free(packet);
}

static void land(void *context)
{
    struct packet *packet = context;
    if (packet->to->is_up)
        packet->arrive(packet);
    free_packet(packet);
}

static void launch(struct sim_network *network, const struct packet *model)
{
    if (strikes(network, network->weather.loss))
        return;
    struct packet *packet = must_alloc(sizeof(*packet));
    *packet = *model;
    packet->delay += about(network, WIRE_TIME);
    if (strikes(network, network->weather.delay))
        packet->delay += long_time(network);
    chain_append(&network->packets, &packet->link);
    timer_start(&network->clock, &packet->timer, packet->delay, land, packet);
}

void wire_send(struct packet packet)
{
    struct sim_network *network = packet.from->network;
    if (!packet.from->is_up || packet.from->is_cut_off[packet.to - network->nodes])
        return;
    launch(network, &packet);
    if (!strikes(network, network->weather.duplicate))
        return;
    if (dice_one_in(network->weather.dice, 2))
        packet.delay += long_time(network);
    launch(network, &packet);
}

struct node *wire_node_of(struct sim_network *network, const struct gms_partner *partner)
{
    struct node *node = network->nodes;
    while (strcmp(node->name, partner->name) != 0)
        node++;
    return node;
}

struct principal wire_principal(const struct node *sender, const char *identity)
{
    return (struct principal){
        .identity = (char *)textf("%s", identity),
        .asserted = true,
        .partner = sender->rig->site.psi,
    };
}

/* Two events, so that a crash can fall between a commit and the news of it. */
static void turn_disk(void *context)
{
    struct node *node = context;
    struct memory_store *store = node->rig->store;
    node->disk_has_finished = !node->disk_has_finished;
    if (!node->disk_has_finished) {
        store_dispatch(memory_store_interface(store));
        return;
    }
    bool is_chosen = node->failing_request && --node->failing_request == 0;
    if (is_chosen || strikes(node->network, node->network->weather.store_failure))
        memory_store_fail(store);
    else
        memory_store_work(store);
}

static void wake_disks(struct sim_network *network)
{
    for (size_t i = 0; i < network->node_count; i++) {
        struct node *node = &network->nodes[i];
        bool has_work = node->disk_has_finished || memory_store_waiting(node->rig->store);
        if (has_work && !timer_running(&node->disk))
            timer_start(&network->clock, &node->disk, about(network, DISK_TIME), turn_disk, node);
    }
}

void node_crash(struct node *node)
{
    node->is_up = false;
    node->life++;
    node->disk_has_finished = false;
    timer_stop(&node->disk);
    timer_stop(&node->restart);
    rig_crash(node->rig);
    sip_forget(node);
}

void node_start(struct node *node)
{
    timer_stop(&node->restart);
    node->is_up = true;
    rig_start(node->rig);
}

static void restart(void *context)
{
    node_start(context);
}

static void crash_any(struct sim_network *network)
{
    struct node *node = &network->nodes[dice_below(network->weather.dice, network->node_count)];
    if (!node->is_up)
        return;
    node_crash(node);
    timer_start(&network->clock, &node->restart, long_time(network), restart, node);
}

static int64_t next_due(struct sim_network *network)
{
    wake_disks(network);
    return timers_next_due(&network->clock);
}

void network_step(struct sim_network *network)
{
    int64_t due = next_due(network);
    REQUIRE(due != TIMERS_NEVER, "nothing more will happen");
    network->clock.now = due;
    timers_fire_one(&network->clock);
    if (strikes(network, network->weather.crash))
        crash_any(network);
}

void network_run(struct sim_network *network, int64_t duration)
{
    int64_t end = network->clock.now + duration;
    while (next_due(network) <= end)
        network_step(network);
    network->clock.now = end;
}

void network_calm(struct sim_network *network)
{
    network->weather = (struct weather){0};
    for (size_t i = 0; i < network->node_count; i++) {
        struct node *node = &network->nodes[i];
        memset(node->is_cut_off, 0, sizeof(node->is_cut_off));
        if (!node->is_up)
            node_start(node);
    }
}

const char *node_identity(const struct node *node, const char *user)
{
    return textf("sip:%s@%s.example", user, node->name);
}

static const char *const names[NODES_MAX] = {"north", "south", "west"};

static void add_node(struct sim_network *network, size_t index, size_t count)
{
    struct node *node = &network->nodes[index];
    node->network = network;
    node->name = names[index];
    node->rig = rig_new(&network->clock, node->name);
    node->rig->partners = (struct partner_link){http_send, sip_subscribe, sip_unsubscribe, node};
    rig_grant(node->rig, node_identity(node, "admin"), ROLE_ADMIN);
    for (size_t i = 0; i < count; i++) {
        if (i != index)
            rig_add_partner(node->rig, names[i])->sip.port = 5060; /* it is never dialled */
    }
    node_start(node);
}

struct sim_network *network_new(size_t node_count)
{
    REQUIRE(node_count <= NODES_MAX, "there are too many nodes");
    struct sim_network *network = must_alloc(sizeof(*network));
    network->node_count = node_count;
    for (size_t i = 0; i < node_count; i++)
        add_node(network, i, node_count);
    return network;
}

void network_free(struct sim_network *network)
{
    for (size_t i = 0; i < network->node_count; i++)
        node_crash(&network->nodes[i]);
    CHAIN_EACH(struct packet, packet, &network->packets, link)
        free_packet(packet);
    http_free(network);
    sip_free(network);
    for (size_t i = 0; i < network->node_count; i++)
        rig_free(network->nodes[i].rig);
    REQUIRE(!network->clock.count, "%zu timers outlive their services", network->clock.count);
    timers_free(&network->clock);
    free(network);
}
