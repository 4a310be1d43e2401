/*
 * Reads HTTP/1.1 requests from a stream, with http-parser. That library's header cannot share a
 * file with libwebsockets', so it stays behind this one.
 */
#pragma once

#include "base/buffer.h"
#include "xcap/failure.h"

enum request_header {
    HEADER_AUTHORIZATION,
    HEADER_ASSERTED_IDENTITY,
    HEADER_CONTENT_TYPE,
    HEADER_CONTENT_ENCODING,
    HEADER_IF_MATCH,
    HEADER_IF_NONE_MATCH,
    HEADER_EXPECT,
    HEADER_FORMATION,
    HEADER_COUNT,
};

struct http_request {
    const char *method; /* NULL until the head is whole */
    struct buffer target;
    struct buffer headers[HEADER_COUNT]; /* repeated ones are joined by commas */
    unsigned header_counts[HEADER_COUNT];
    struct buffer body;
    bool keep_alive;
    bool is_http_1_0;
};

enum parse_event {
    PARSE_MORE,  /* all input is used up */
    PARSE_HEAD,  /* the head is whole, and a body follows */
    PARSE_WHOLE, /* the request is whole */
    PARSE_FAILED,
};

struct request_parser *request_parser_new(void);
void request_parser_free(struct request_parser *parser);

/* Reads from the front of `input` up to the next event. After a failure the stream is lost. */
enum parse_event request_parser_feed(struct request_parser *parser, struct span *input,
                                     size_t body_limit, struct xcap_failure *failure);

/* The request so far. */
struct http_request *request_parser_request(struct request_parser *parser);

/* Has part of a request arrived? */
bool request_parser_is_midway(const struct request_parser *parser);

/* Makes ready for the next request. */
void request_parser_reset(struct request_parser *parser);

/* A header's value, or NULL. */
const char *request_header(const struct http_request *request, enum request_header header);
