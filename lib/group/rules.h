/* The rules of a group (RFC 4745), as far as they decide who may read its member list. */
#pragma once

#include "base/xml_tree.h"

struct rules;

/* Returns NULL where no rule opens the list to anyone. */
struct rules *rules_read(const struct xml_node *list_service);
void rules_free(struct rules *rules);

/* 7.2.12.1. `member` is the canonical identity of someone known to be a member. */
bool rules_open_list(const struct rules *rules, const char *member);
