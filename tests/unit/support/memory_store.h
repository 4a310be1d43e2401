/*
 * A store in memory that does nothing until it is told to. A request waits; is carried out or
 * failed, in order; and then has its handler run by store_dispatch. store_drain does all of that.
 * The records outlast store_close and a crash.
 */
#pragma once

#include "base/timers.h"
#include "store/store.h"

struct memory_store;

/* `clock` dates the records. Both arguments must outlive the store. */
struct memory_store *memory_store_new(const char *id, const struct timers *clock);
void memory_store_free(struct memory_store *memory);

struct store *memory_store_interface(struct memory_store *memory);

/* How many requests have been neither carried out nor failed. */
size_t memory_store_waiting(const struct memory_store *memory);

/* Both take the oldest waiting request, and return false if there is none. */
bool memory_store_work(struct memory_store *memory);
bool memory_store_fail(struct memory_store *memory);

/* Forgets every request without running its handler. What was carried out stays. */
void memory_store_crash(struct memory_store *memory);

/* Past the queue: for setting a scene and for looking at the result. NULL is no record. */
void memory_store_set(struct memory_store *memory, const char *key, const char *value);
const char *memory_store_get(const struct memory_store *memory, const char *key);
