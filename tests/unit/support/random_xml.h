/* Random XML, spelt in every way that a parser must take. */
#pragma once

#include "support/dice.h"

/* Binds each namespace that occurs, for the query of a node selector. */
#define RANDOM_XML_BINDINGS "xmlns(n1=urn:one)xmlns(n2=urn:two)xmlns(n3=urn:x&y)"

/* What stands before a local name of this namespace under those bindings. */
const char *random_xml_prefix(const char *ns);

const char *random_xml_document(struct dice *dice);

/* Both fit anywhere below the root of such a document. */
const char *random_xml_element(struct dice *dice);
const char *random_xml_content(struct dice *dice);

/* An attribute value, with its quotes. */
const char *random_xml_value(struct dice *dice);

/* The text after a few small accidents, which mostly break it. */
const char *random_xml_damage(struct dice *dice, const char *text);
