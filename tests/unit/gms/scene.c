#include "gms/scene.h"

#include "xcap/resource_list.h"

struct timers scene_clock;
struct rig *north;

void scene_set_up(void)
{
    north = rig_new(&scene_clock, "north");
    rig_grant(north, ADMIN, ROLE_ADMIN);
    rig_grant(north, DISPATCHER, ROLE_DISPATCHER);
    rig_grant(north, OPERATOR, ROLE_OPERATOR);
    rig_grant(north, SERVER, ROLE_SERVER);
    rig_delegate(north, OWNER, DELEGATE);
    rig_add_partner(north, "south");
    rig_add_usage(north, "resource-lists", RESOURCE_LIST_TYPE, RESOURCE_LIST_NS);
    scene_plant(CREW, CREW_GROUP(.members = MEMBER " " COLLEAGUE));
}

void scene_tear_down(void)
{
    rig_free(north);
    north = NULL;
    cr_expect(timers_next_due(&scene_clock) == TIMERS_NEVER, "a timer outlived the service");
    timers_free(&scene_clock);
}

void scene_plant(const char *path, const char *text)
{
    rig_crash(north);
    memory_store_set(north->store, textf(DOCUMENT_KEY_PREFIX "%s", path), text);
    rig_start(north);
}

void scene_regroup(void)
{
    const char *constituents = CREW_ID " " FOREIGN_ID;
    scene_plant(CREW, CREW_GROUP(.members = MEMBER " " COLLEAGUE,
                                 .settings = mark_text(TEMPORARY_ID, constituents)));
    scene_plant(TEMPORARY, GROUP(.id = TEMPORARY_ID, .members = constituents,
                                 .settings = temporary_text(constituents)));
}

void scene_chill(void)
{
    north->policy.limits.cache_size = 1;
    REQUIRE(status_is_success(put(OWNER, LISTS "filler", "<filler/>")->status), "no filler");
}

const struct call *get(const char *who, const char *target)
{
    return ASK(.who = who, .target = target);
}

const struct call *put(const char *who, const char *target, const char *body)
{
    return ASK(.who = who, .method = METHOD_PUT, .target = target, .body = body);
}

const struct call *drop(const char *who, const char *target)
{
    return ASK(.who = who, .method = METHOD_DELETE, .target = target);
}

const struct call *send_put(const char *target, const char *body)
{
    return SEND(.who = OWNER, .method = METHOD_PUT, .target = target, .body = body);
}

const struct call *send_entry(const char *target, const char *identity)
{
    return send_put(textf("%s" ENTRY("%s"), target, identity),
                    textf("<entry uri=\"%s\"/>", identity));
}

const char *rename_crew(const char *name)
{
    const struct call *call = put(OWNER, CREW NAME, textf("<display-name>%s</display-name>", name));
    REQUIRE(call->status == STATUS_OK, "%s", call->body);
    return call->etag;
}

struct principal user(const char *identity)
{
    return (struct principal){.identity = (char *)identity};
}

struct principal from_partner(const char *identity)
{
    struct principal principal = user(identity);
    principal.asserted = true;
    principal.partner = (char *)PARTNER;
    return principal;
}

enum status subscribe(struct watcher *watcher, struct principal who, const char *uris)
{
    watcher_start(watcher, north, &who);
    watcher_request(watcher, uris, 3600);
    rig_settle(north);
    return watcher->answer;
}
