#include "base/workers.h"

#include <pthread.h>

#include "support/check.h"

struct task {
    struct job job;
    struct workers *workers;
    pthread_t worked_on;
    unsigned work_count;
    unsigned runs_left;
    size_t finished_as;
};

static size_t finished_count;

static void work(struct job *job)
{
    struct task *task = CONTAINER_OF(job, struct task, job);
    task->worked_on = pthread_self();
    task->work_count++;
}

static void done(struct job *job)
{
    struct task *task = CONTAINER_OF(job, struct task, job);
    cr_expect(!pthread_equal(task->worked_on, pthread_self()));
    task->finished_as = finished_count++;
    if (--task->runs_left)
        workers_submit(task->workers, job);
}

static void submit_all(struct workers *workers, struct task *tasks, size_t count, unsigned runs)
{
    for (size_t i = 0; i < count; i++) {
        tasks[i] = (struct task){
            .job = {.work = work, .done = done}, .workers = workers, .runs_left = runs};
        workers_submit(workers, &tasks[i].job);
    }
}

static void work_on_all(void *context, struct chain *jobs)
{
    (void)context;
    CHAIN_EACH(struct job, job, jobs, link)
        work(job);
}

Test(workers, finish_every_job_and_its_followers_before_they_go)
{
    struct task tasks[100];
    struct workers *workers = workers_new(3, &(struct error){0});
    submit_all(workers, tasks, COUNT_OF(tasks), 2);
    EXPECT_NUMBER(finished_count, 0);
    workers_free(workers);
    for (size_t i = 0; i < COUNT_OF(tasks); i++)
        cr_expect(tasks[i].work_count == 2 && !tasks[i].runs_left, "task %zu", i);
}

Test(workers, batches_come_back_in_order)
{
    struct task tasks[100];
    struct workers *workers = workers_new_batching(work_on_all, NULL, &(struct error){0});
    submit_all(workers, tasks, COUNT_OF(tasks), 1);
    cr_expect(workers_drain(workers));
    cr_expect(!workers_drain(workers));
    for (size_t i = 0; i < COUNT_OF(tasks); i++)
        cr_expect(tasks[i].work_count == 1 && tasks[i].finished_as == i, "task %zu", i);
    workers_free(workers);
}
