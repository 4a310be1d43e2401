#include "http.h"

#include <curl/curl.h>

#include "base/text.h"
#include "output.h"

enum {
    CONNECT_SECONDS = 10,
    SILENCE_SECONDS = 30,
};

static const char *advice_for(CURLcode code)
{
    switch (code) {
    case CURLE_COULDNT_CONNECT:
    case CURLE_OPERATION_TIMEDOUT:
        return "is the server running? Start gmsd, or set --xcap-root or GMC_XCAP_ROOT";
    case CURLE_PEER_FAILED_VERIFICATION:
    case CURLE_SSL_CACERT_BADFILE:
        return "give the authority that signed the server's certificate with --ca, and use a host "
               "name that the certificate has";
    case CURLE_SSL_CERTPROBLEM:
        return "--cert and --key need a certificate and its key, in PEM";
    case CURLE_SSL_CONNECT_ERROR:
    case CURLE_GOT_NOTHING:
    case CURLE_RECV_ERROR:
    case CURLE_SEND_ERROR:
    case CURLE_UNSUPPORTED_PROTOCOL:
        return "check the port and the choice of http or https in --xcap-root, and whether the "
               "server wants a client certificate (--cert)";
    default:
        return "check --xcap-root or GMC_XCAP_ROOT";
    }
}

static size_t on_body(char *data, size_t size, size_t count, void *context)
{
    struct buffer *body = context;
    if (body->size + size * count > DOCUMENT_SIZE_MAX)
        return 0;
    buffer_add(body, (struct span){data, size * count});
    return size * count;
}

/* Frees `line`. */
static void add_header(struct curl_slist **headers, char *line)
{
    *headers = curl_slist_append(*headers, line);
    free(line);
}

static struct curl_slist *headers_of(const struct caller *caller, const struct request *request)
{
    struct curl_slist *headers = NULL;
    if (caller->token)
        add_header(&headers, format_text("Authorization: Bearer %s", caller->token));
    else
        add_header(&headers, format_text("X-3GPP-Asserted-Identity: \"%s\"", caller->identity));
    if (request->content_type)
        add_header(&headers, format_text("Content-Type: %s", request->content_type));
    if (request->only_if_new)
        add_header(&headers, copy_text("If-None-Match: *"));
    if (request->if_match) {
        struct span etag = span_unwrap(span_trim(span_of(request->if_match)), '"', '"');
        struct buffer line = {0};
        buffer_add_text(&line, "If-Match: ");
        if (span_is(etag, "*"))
            buffer_add(&line, etag);
        else
            text_add_quoted(&line, etag);
        add_header(&headers, buffer_detach(&line));
    }
    return headers;
}

static void set_connection(CURL *curl, const struct options *options)
{
    curl_easy_setopt(curl, CURLOPT_USERAGENT, "gmc/" GMS_VERSION);
    /* A proxy that is set for browsing the web must not see the token. */
    curl_easy_setopt(curl, CURLOPT_PROXY, "");
    curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, (long)CONNECT_SECONDS);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, (long)SILENCE_SECONDS);
    curl_easy_setopt(curl, CURLOPT_SSLCERT, options->values[OPTION_CERT]);
    curl_easy_setopt(curl, CURLOPT_SSLKEY, options->values[OPTION_KEY]);
    if (options->values[OPTION_CA])
        curl_easy_setopt(curl, CURLOPT_CAINFO, options->values[OPTION_CA]);
}

static void set_request(CURL *curl, const char *root, const struct request *request)
{
    char *url = format_text("%s%s%s", root, span_ends(span_of(root), "/") ? "" : "/", request->uri);
    curl_easy_setopt(curl, CURLOPT_URL, url);
    free(url);
    curl_easy_setopt(curl, CURLOPT_PATH_AS_IS, 1L); /* a selector may hold "/../" */
    curl_easy_setopt(curl, CURLOPT_CUSTOMREQUEST, request->method);
    if (request->content_type) {
        curl_easy_setopt(curl, CURLOPT_POSTFIELDSIZE, (long)request->body.size);
        curl_easy_setopt(curl, CURLOPT_POSTFIELDS, request->body.data);
    }
}

/* Valid until the next call. NULL if there is no such header. */
static const char *header_of(CURL *curl, const char *name, size_t index)
{
    struct curl_header *header = NULL;
    bool found = curl_easy_header(curl, name, index, CURLH_HEADER, -1, &header) == CURLHE_OK;
    return found ? header->value : NULL;
}

static void read_head(CURL *curl, struct answer *answer)
{
    long status = 0;
    curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &status);
    answer->status = (enum status)status;
    answer->etag = span_copy(span_unwrap(span_of(header_of(curl, "ETag", 0)), '"', '"'));
    answer->content_type = copy_text(header_of(curl, "Content-Type", 0));
    for (const char *value; (value = header_of(curl, "Warning", answer->warnings.count));)
        names_add(&answer->warnings, span_of(value));
}

static bool check_root(struct span root)
{
    struct span rest = root;
    return span_take_nocase(&rest, "http://") || span_take_nocase(&rest, "https://") ||
           COMPLAIN("\"%.*s\" is no XCAP root: give --xcap-root a URL such as %s", SPAN_ARGS(root),
                    option_forms[OPTION_XCAP_ROOT].fallback);
}

bool http_ask(const struct caller *caller, const struct request *request, struct answer *answer)
{
    const char *root = caller->options->values[OPTION_XCAP_ROOT];
    answer_clear(answer);
    if (!check_root(span_of(root)))
        return false;
    CURL *curl = curl_easy_init();
    if (!curl)
        return COMPLAIN("libcurl could not be started");

    char detail[CURL_ERROR_SIZE] = "";
    struct curl_slist *headers = headers_of(caller, request);
    set_connection(curl, caller->options);
    set_request(curl, root, request);
    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers);
    curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, detail);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, on_body);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, &answer->body);

    CURLcode code = curl_easy_perform(curl);
    if (code == CURLE_OK) {
        read_head(curl, answer);
    } else {
        complain("no answer from %s: %s", root, detail[0] ? detail : curl_easy_strerror(code));
        complain("%s", advice_for(code));
    }
    curl_easy_cleanup(curl);
    curl_slist_free_all(headers);
    return code == CURLE_OK;
}

void answer_clear(struct answer *answer)
{
    free(answer->etag);
    free(answer->content_type);
    names_free(&answer->warnings);
    buffer_free(&answer->body);
    *answer = (struct answer){0};
}
