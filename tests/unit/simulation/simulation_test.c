/* Regroups between two or three services, under every fault. GMS_TEST_ROUNDS=10000 runs longer. */
#include "simulation/checks.h"
#include "support/logbook.h"

typedef void sabotage(struct sim_network *network);

/* Over all runs, so that a workload which has gone idle does not pass. */
static unsigned successes[ORDER_KIND_COUNT];

/* Returns the findings, which last until the next run. */
static const char *simulate(struct dice dice, sabotage *tamper)
{
    scratch_release();
    logbook_open("the test made it fail");
    struct workload workload = {.dice = &dice};
    workload.network = network_new(2 + dice_below(&dice, 2));
    if (tamper)
        tamper(workload.network);
    workload_run(&workload);
    const char *findings = findings_of(&workload);
    for (size_t i = 0; i < workload.order_count; i++)
        successes[workload.orders[i].kind] += status_is_success(workload.orders[i].status);
    network_free(workload.network);
    workload_free(&workload);
    return textf("%s%s", findings, logbook_close());
}

Test(simulation, every_regroup_ends_fully_formed_or_fully_undone)
{
    size_t runs = 0;
    for (struct dice dice = dice_for(200); dice_next_round(&dice); runs++) {
        const char *findings = simulate(dice, NULL);
        PROPERTY(&dice, !findings[0], "\n%s", findings);
    }
    for (size_t kind = 0; kind < ORDER_KIND_COUNT; kind++)
        cr_expect(successes[kind] >= runs / 10, "orders of kind %zu seldom succeed", kind);
}

/* Looks for a run that has this finding with the sabotage, and is sound without it. */
static void expect_to_find(const char *finding, sabotage *tamper)
{
    for (struct dice dice = {.rounds_left = 1000}; dice_next_round(&dice);) {
        if (strstr(simulate(dice, tamper), finding)) {
            EXPECT_TEXT(simulate(dice, NULL), "");
            return;
        }
    }
    cr_expect_fail("no run found a %s", finding);
}

static void disable_undo(struct sim_network *network)
{
    network->treatments[TRAFFIC_DELETE].answer = STATUS_OK;
    network->treatments[TRAFFIC_SUBSCRIBE].is_lost = true;
}

Test(simulation, finds_stale_marks_when_the_undo_is_disabled)
{
    expect_to_find(STALE_MARK, disable_undo);
}

static void drop_formation(struct sim_network *network)
{
    network->drops_formation = true;
}

Test(simulation, finds_a_half_formed_group_when_requests_name_no_formation)
{
    expect_to_find(HALF_FORMED, drop_formation);
}
