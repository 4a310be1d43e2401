#include "view.h"

struct caller caller_enter(fuse_req_t request)
{
    struct view *view = fuse_req_userdata(request);
    const struct fuse_ctx *context = fuse_req_ctx(request);
    pthread_mutex_lock(&view->mutex);
    return (struct caller){view, context->uid, context->gid, context->pid};
}

bool caller_leave(const struct caller *caller, fuse_req_t request, int error)
{
    pthread_mutex_unlock(&caller->view->mutex);
    if (error)
        fuse_reply_err(request, error);
    return !error;
}

void caller_finish(const struct caller *caller, fuse_req_t request, int error)
{
    if (caller_leave(caller, request, error))
        fuse_reply_err(request, 0);
}
