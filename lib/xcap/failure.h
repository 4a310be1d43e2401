/* Why a request was refused: a status, a phrase for people and, with 409, an xcap-error. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"
#include "base/status.h"
#include "base/xml_tree.h"

#define XCAP_ERROR_TYPE "application/xcap-error+xml"
#define XCAP_ERROR_NS "urn:ietf:params:xml:ns:xcap-error"

/* RFC 4825 11.1 */
enum xcap_condition {
    XCAP_NO_CONDITION,
    XCAP_NOT_WELL_FORMED,
    XCAP_NOT_XML_FRAG,
    XCAP_NOT_XML_ATT_VALUE,
    XCAP_NOT_UTF8,
    XCAP_NO_PARENT,
    XCAP_CANNOT_INSERT,
    XCAP_CANNOT_DELETE,
    XCAP_SCHEMA_VALIDATION_ERROR,
    XCAP_UNIQUENESS_FAILURE,
    XCAP_CONSTRAINT_FAILURE,
};

/* Start from {0}, and end with xcap_failure_clear. */
struct xcap_failure {
    enum status status;
    enum xcap_condition condition;
    struct error error;
    const char *field; /* of a uniqueness failure */
    char *alternative; /* its alt-value, or NULL */
    char *ancestor;    /* of no-parent: an absolute URI, or NULL */
};

void xcap_failure_classify(struct xcap_failure *failure, enum status status,
                           enum xcap_condition condition);

/* Both are false, so that a function can end with them. */
#define REFUSE(failure, status, ...)                            \
    (xcap_failure_classify(failure, status, XCAP_NO_CONDITION), \
     FAIL(&(failure)->error, __VA_ARGS__))
#define CONFLICT(failure, condition, line, ...)                  \
    (xcap_failure_classify(failure, STATUS_CONFLICT, condition), \
     FAIL_AT(&(failure)->error, line, __VA_ARGS__))

/* Classifies what xml_parse left in `failure->error`. Returns true for XML_OK. */
bool xcap_failure_from_xml(struct xcap_failure *failure, enum xml_result result);

void xcap_failure_clear(struct xcap_failure *failure);

/* The name of the condition's element, or NULL. */
const char *xcap_condition_name(enum xcap_condition condition);

/* Adds the phrase, after its line if it has one. */
void xcap_failure_add_phrase(struct buffer *out, const struct xcap_failure *failure);

/* Adds the body of the answer, and returns its media type. */
const char *xcap_failure_add_body(struct buffer *out, const struct xcap_failure *failure);
