#include "base/status.h"

#include "base/alloc.h"

static const struct {
    enum status status;
    const char *reason;
} reasons[] = {
    {STATUS_OK, "OK"},
    {STATUS_CREATED, "Created"},
    {STATUS_NOT_MODIFIED, "Not Modified"},
    {STATUS_BAD_REQUEST, "Bad Request"},
    {STATUS_UNAUTHORIZED, "Unauthorized"},
    {STATUS_FORBIDDEN, "Forbidden"},
    {STATUS_NOT_FOUND, "Not Found"},
    {STATUS_METHOD_NOT_ALLOWED, "Method Not Allowed"},
    {STATUS_NOT_ACCEPTABLE, "Not Acceptable"},
    {STATUS_REQUEST_TIMEOUT, "Request Timeout"},
    {STATUS_CONFLICT, "Conflict"},
    {STATUS_GONE, "Gone"},
    {STATUS_PRECONDITION_FAILED, "Precondition Failed"},
    {STATUS_TOO_LARGE, "Content Too Large"},
    {STATUS_URI_TOO_LONG, "URI Too Long"},
    {STATUS_UNSUPPORTED_TYPE, "Unsupported Media Type"},
    {STATUS_EXPECTATION_FAILED, "Expectation Failed"},
    {STATUS_BAD_EXTENSION, "Bad Extension"},
    {STATUS_INTERVAL_TOO_BRIEF, "Interval Too Brief"},
    {STATUS_HEADERS_TOO_LARGE, "Request Header Fields Too Large"},
    {STATUS_NO_SUCH_DIALOG, "Call/Transaction Does Not Exist"},
    {STATUS_BAD_EVENT, "Bad Event"},
    {STATUS_INTERNAL_ERROR, "Internal Server Error"},
    {STATUS_NOT_IMPLEMENTED, "Not Implemented"},
    {STATUS_BAD_GATEWAY, "Bad Gateway"},
    {STATUS_UNAVAILABLE, "Service Unavailable"},
    {STATUS_GATEWAY_TIMEOUT, "Gateway Timeout"},
    {STATUS_MESSAGE_TOO_LARGE, "Message Too Large"},
};

const char *status_reason(enum status status)
{
    for (size_t i = 0; i < COUNT_OF(reasons); i++) {
        if (reasons[i].status == status)
            return reasons[i].reason;
    }
    return "Unknown";
}
