/* A regroup's steps as arrows between the requestor, this GMS, its store and its partners. */
#pragma once

#include <jansson.h>

#include "page.h"

void ladder_draw(struct page *page, const json_t *regroup);
