#include "xcap/parser.h"

#include <http_parser.h>
#include <limits.h>

#include "gms/partner.h"

enum {
    TARGET_MAX = 8 * KIB,
    HEADERS_MAX = 32 * KIB,
    KEPT_CAPACITY = 2 * KIB, /* an idle connection holds no larger buffers */
    LINE_OVERHEAD = sizeof(": \r\n") - 1,
};

static const char *const header_names[HEADER_COUNT] = {
    [HEADER_AUTHORIZATION] = "Authorization",
    [HEADER_ASSERTED_IDENTITY] = "X-3GPP-Asserted-Identity",
    [HEADER_CONTENT_TYPE] = "Content-Type",
    [HEADER_CONTENT_ENCODING] = "Content-Encoding",
    [HEADER_IF_MATCH] = "If-Match",
    [HEADER_IF_NONE_MATCH] = "If-None-Match",
    [HEADER_EXPECT] = "Expect",
    [HEADER_FORMATION] = FORMATION_HEADER,
};

struct request_parser {
    http_parser http;
    struct http_request request;
    struct buffer field;
    struct buffer *value; /* where the present header goes; NULL if it is of no interest */
    bool in_value;
    size_t header_bytes;
    bool midway;
    enum parse_event event;
    size_t body_limit;
    struct xcap_failure *failure;
};

/* http-parser's callbacks return 0 to go on. */
static int stop_unless(bool fine)
{
    return fine ? 0 : -1;
}

static int on_begin(http_parser *http)
{
    struct request_parser *parser = http->data;
    parser->midway = true;
    return 0;
}

static int on_target(http_parser *http, const char *data, size_t size)
{
    struct request_parser *parser = http->data;
    buffer_add(&parser->request.target, (struct span){data, size});
    return stop_unless(parser->request.target.size <= TARGET_MAX ||
                       REFUSE(parser->failure, STATUS_URI_TOO_LONG,
                              "the request target is longer than the limit of %d bytes (8 KiB)",
                              TARGET_MAX));
}

static bool refuse_headers(struct xcap_failure *failure)
{
    return REFUSE(failure, STATUS_HEADERS_TOO_LARGE,
                  "the headers are larger than the limit of %d bytes (32 KiB)", HEADERS_MAX);
}

static int count_header_bytes(struct request_parser *parser, size_t size)
{
    parser->header_bytes += size;
    return stop_unless(parser->header_bytes <= HEADERS_MAX || refuse_headers(parser->failure));
}

static int on_field(http_parser *http, const char *data, size_t size)
{
    struct request_parser *parser = http->data;
    if (parser->in_value)
        buffer_truncate(&parser->field, 0);
    parser->in_value = false;
    buffer_add(&parser->field, (struct span){data, size});
    return count_header_bytes(parser, size);
}

/* Trailers come after the head was judged, and no proxy has checked them: they are ignored. */
static struct buffer *open_value(struct request_parser *parser)
{
    struct http_request *request = &parser->request;
    for (size_t i = 0; !request->method && i < HEADER_COUNT; i++) {
        if (!span_is_nocase(buffer_span(&parser->field), header_names[i]))
            continue;
        if (request->header_counts[i]++)
            buffer_add_text(&request->headers[i], ", ");
        return &request->headers[i];
    }
    return NULL;
}

static int on_value(http_parser *http, const char *data, size_t size)
{
    struct request_parser *parser = http->data;
    if (span_has((struct span){data, size}, '\0'))
        return -1; /* http-parser does not look at a value's first byte */
    size_t overhead = parser->in_value ? 0 : LINE_OVERHEAD;
    if (!parser->in_value)
        parser->value = open_value(parser);
    parser->in_value = true;
    if (parser->value)
        buffer_add(parser->value, (struct span){data, size});
    return count_header_bytes(parser, size + overhead);
}

static int check_body_size(struct request_parser *parser, uint64_t size)
{
    return stop_unless(size <= parser->body_limit ||
                       REFUSE(parser->failure, STATUS_TOO_LARGE,
                              "the body is larger than the limit of %zu bytes (%.4g MiB)",
                              parser->body_limit, (double)parser->body_limit / MIB));
}

static void pause_at(struct request_parser *parser, enum parse_event event)
{
    parser->event = event;
    http_parser_pause(&parser->http, true);
}

static int on_head(http_parser *http)
{
    struct request_parser *parser = http->data;
    struct http_request *request = &parser->request;
    bool chunked = http->flags & F_CHUNKED;
    uint64_t length = chunked || http->content_length == ULLONG_MAX ? 0 : http->content_length;
    request->method = http_method_str(http->method);
    request->is_http_1_0 = http->http_minor == 0;
    http->upgrade = http->method == HTTP_CONNECT; /* an offer such as h2c is passed over */
    request->keep_alive = http_should_keep_alive(http) && !http->upgrade;
    if (http->http_major != 1)
        return stop_unless(
            REFUSE(parser->failure, STATUS_BAD_REQUEST, "this server speaks HTTP/1.1"));
    if (check_body_size(parser, length) != 0)
        return -1;
    if (chunked || length)
        pause_at(parser, PARSE_HEAD);
    return 0;
}

static int on_body(http_parser *http, const char *data, size_t size)
{
    struct request_parser *parser = http->data;
    buffer_add(&parser->request.body, (struct span){data, size});
    return check_body_size(parser, parser->request.body.size);
}

static int on_chunk(http_parser *http)
{
    struct request_parser *parser = http->data;
    uint64_t announced = http->content_length;
    return check_body_size(parser, announced > UINT32_MAX ? announced
                                                          : parser->request.body.size + announced);
}

static int on_end(http_parser *http)
{
    pause_at(http->data, PARSE_WHOLE);
    return 0;
}

static const http_parser_settings callbacks = {
    .on_message_begin = on_begin,
    .on_url = on_target,
    .on_header_field = on_field,
    .on_header_value = on_value,
    .on_headers_complete = on_head,
    .on_chunk_header = on_chunk,
    .on_body = on_body,
    .on_message_complete = on_end,
};

enum parse_event request_parser_feed(struct request_parser *parser, struct span *input,
                                     size_t body_limit, struct xcap_failure *failure)
{
    if (!input->size)
        return PARSE_MORE; /* http-parser would take it for the end of the stream */
    parser->event = PARSE_MORE;
    parser->body_limit = body_limit;
    parser->failure = failure;
    http_parser_pause(&parser->http, false);
    *input =
        span_tail(*input, http_parser_execute(&parser->http, &callbacks, input->data, input->size));
    enum http_errno fault = HTTP_PARSER_ERRNO(&parser->http);
    if (fault == HPE_OK || fault == HPE_PAUSED)
        return parser->event;
    if (fault == HPE_HEADER_OVERFLOW)
        refuse_headers(failure);
    else if (!failure->status)
        REFUSE(failure, STATUS_BAD_REQUEST, "this is not an HTTP request: %s",
               fault == HPE_CB_header_value ? "a header holds a NUL"
                                            : http_errno_description(fault));
    return PARSE_FAILED;
}

static void empty(struct buffer *buffer)
{
    if (buffer->capacity > KEPT_CAPACITY)
        buffer_free(buffer);
    buffer_truncate(buffer, 0);
}

void request_parser_reset(struct request_parser *parser)
{
    struct http_request *request = &parser->request;
    for (size_t i = 0; i < HEADER_COUNT; i++) {
        empty(&request->headers[i]);
        request->header_counts[i] = 0;
    }
    empty(&request->target);
    empty(&request->body);
    empty(&parser->field);
    request->method = NULL;
    parser->in_value = false;
    parser->header_bytes = 0;
    parser->midway = false;
    http_parser_init(&parser->http, HTTP_REQUEST);
    parser->http.data = parser;
}

struct request_parser *request_parser_new(void)
{
    struct request_parser *parser = must_alloc(sizeof(*parser));
    request_parser_reset(parser);
    return parser;
}

void request_parser_free(struct request_parser *parser)
{
    for (size_t i = 0; i < HEADER_COUNT; i++)
        buffer_free(&parser->request.headers[i]);
    buffer_free(&parser->request.target);
    buffer_free(&parser->request.body);
    buffer_free(&parser->field);
    free(parser);
}

struct http_request *request_parser_request(struct request_parser *parser)
{
    return &parser->request;
}

bool request_parser_is_midway(const struct request_parser *parser)
{
    return parser->midway;
}

const char *request_header(const struct http_request *request, enum request_header header)
{
    return request->header_counts[header] ? buffer_text(&request->headers[header]) : NULL;
}
