#include "detail.h"

#include "base/status.h"

enum {
    ASK_INTERVAL_MIN = SECOND / 2,
    ASK_INTERVAL_MAX = 5 * SECOND, /* who is subscribed can change without the group's row */
};

const struct row *detail_row(const struct detail *detail)
{
    return map_get(&detail->site->tables[detail->screen].rows, detail->key);
}

static void follow_row(struct detail *detail)
{
    const struct row *row = detail_row(detail);
    if (!row || span_is(span_of(detail->json), row->json))
        return;
    replace_text(&detail->json, row->json);
    detail->is_outdated = true;
    if (detail->source && detail->screen == SCREEN_GROUPS)
        return; /* until the fuller answer replaces it */
    json_decref(detail->source);
    detail->source = row_source(row);
}

void detail_refresh(struct detail *detail)
{
    if (!detail->key || detail->screen != SCREEN_GROUPS || detail->request_id)
        return;
    follow_row(detail);
    int64_t interval = detail->is_outdated ? ASK_INTERVAL_MIN : ASK_INTERVAL_MAX;
    if (!detail_row(detail) || clock_monotonic() - detail->asked_at < interval)
        return;
    detail->request_id =
        feed_send(detail->site->feed, json_pack("{s:s, s:s}", "op", "group", "group", detail->key));
    detail->asked_at = clock_monotonic();
    detail->is_outdated = !detail->request_id;
}

void detail_open(struct detail *detail, struct site *site, enum screen_id screen,
                 const struct row *row)
{
    *detail = (struct detail){.key = copy_text(row->key), .site = site, .screen = screen};
    follow_row(detail);
    detail_refresh(detail);
}

void detail_close(struct detail *detail)
{
    free(detail->key);
    free(detail->json);
    json_decref(detail->source);
    *detail = (struct detail){0};
}

void detail_take_reply(struct detail *detail, const struct site *site, json_t *reply)
{
    if (site != detail->site || control_number(reply, "id") != detail->request_id)
        return;
    detail->request_id = 0;
    if (control_number(reply, "status") != STATUS_OK) {
        json_object_set(detail->source, "error", json_object_get(reply, "error"));
        return;
    }
    json_decref(detail->source);
    detail->source = json_incref(reply);
    json_object_set_new(reply, "key", json_string(detail->key));
}

void detail_lose_reply(struct detail *detail, const struct site *site)
{
    if (site == detail->site)
        detail->request_id = 0;
}

void detail_write(struct detail *detail, struct page *page)
{
    follow_row(detail);
    if (!detail_row(detail) && detail->site->is_synced)
        page_wrap(page, 0, TONE_BAD, "This is gone. It is shown as it last was.");
    else
        page_wrap(page, 0, TONE_BAD, control_text(detail->source, "error"));
    screens[detail->screen]->describe(page, detail->source);
}
