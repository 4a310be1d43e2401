#include "page.h"

#include "shape.h"

enum {
    LABEL_WIDTH = 16
};

struct pen page_line(struct page *page)
{
    return pen_at(page->area, page->count++ - page->top);
}

void page_wrap(struct page *page, int indent, enum tone tone, const char *text)
{
    for (struct span rest = span_of(text); rest.size;) {
        struct pen pen = page_line(page);
        pen_take(&pen, indent);
        pen_span(&pen, tone, shape_take_line(&rest, page->area.width - indent));
    }
}

void page_field(struct page *page, const char *label, enum tone tone, const char *value)
{
    if (!span_of(value).size)
        return;
    struct pen pen = pen_at(page->area, page->count - page->top);
    struct pen margin = pen_take(&pen, LABEL_WIDTH - 1);
    pen_text(&margin, TONE_ACCENT, label);
    page_wrap(page, LABEL_WIDTH, tone, value);
}

void page_heading(struct page *page, const char *title)
{
    if (page->count)
        page_line(page);
    struct pen pen = page_line(page);
    pen_printf(&pen, TONE_STRONG, "%s ", title);
    pen_fill(pen, TONE_QUIET, symbols()->across);
}
