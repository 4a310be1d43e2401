#include "control/channel.h"

#include <libwebsockets.h>

#include "base/text.h"

enum {
    FRAMES_PER_TURN = 16
};

struct parcel {
    struct link link;
    struct blob *content;
    bool is_binary;
    size_t sent;
};

const char *control_text(const json_t *object, const char *name)
{
    return json_string_value(json_object_get(object, name));
}

int64_t control_number(const json_t *object, const char *name)
{
    return json_integer_value(json_object_get(object, name));
}

bool control_flag(const json_t *object, const char *name)
{
    return json_is_true(json_object_get(object, name));
}

json_t *control_string(const char *text)
{
    if (!text || text_is_printable(span_of(text)))
        return json_string_nocheck(text);
    struct buffer printable = {0};
    text_add_printable(&printable, span_of(text));
    json_t *string = json_string_nocheck(buffer_text(&printable));
    buffer_free(&printable);
    return string;
}

void control_message_free(struct control_message *message)
{
    json_decref(message->head);
    blob_release(message->attachment);
    *message = (struct control_message){0};
}

static enum channel_event complete_frame(struct channel *channel, struct control_message *message)
{
    struct control_message *arriving = &channel->arriving;
    if (arriving->head) {
        arriving->attachment = blob_from_buffer(&channel->input);
    } else {
        arriving->head = json_loadb(buffer_text(&channel->input), channel->input.size, 0, NULL);
        buffer_free(&channel->input);
        if (!json_is_object(arriving->head))
            return CHANNEL_BROKEN;
        if (control_flag(arriving->head, "attached"))
            return CHANNEL_MORE;
    }
    *message = *arriving;
    *arriving = (struct control_message){0};
    return CHANNEL_MESSAGE;
}

enum channel_event channel_receive(struct channel *channel, struct lws *socket, struct span input,
                                   struct control_message *message)
{
    struct control_message *arriving = &channel->arriving;
    bool is_attachment = arriving->head != NULL;
    size_t limit = is_attachment ? channel->attachment_limit : channel->head_limit;
    arriving->is_too_large |= channel->input.size + input.size > limit;
    if (is_attachment != (lws_frame_is_binary(socket) != 0) ||
        (arriving->is_too_large && !is_attachment))
        return CHANNEL_BROKEN;
    if (arriving->is_too_large)
        buffer_free(&channel->input);
    else
        buffer_add(&channel->input, input);
    bool is_last = lws_is_final_fragment(socket) && !lws_remaining_packet_payload(socket);
    return is_last ? complete_frame(channel, message) : CHANNEL_MORE;
}

static void add_parcel(struct channel *channel, struct blob *content, bool is_binary)
{
    struct parcel *parcel = must_alloc(sizeof(*parcel));
    parcel->content = content;
    parcel->is_binary = is_binary;
    chain_append(&channel->output, &parcel->link);
    channel->output_size += content->bytes.size;
}

static int add_json(const char *text, size_t size, void *out)
{
    buffer_add(out, (struct span){text, size});
    return 0;
}

void channel_queue(struct channel *channel, json_t *head, struct blob *attachment)
{
    struct buffer text = {0};
    if (attachment)
        json_object_set_new(head, "attached", json_true());
    json_dump_callback(head, add_json, &text, JSON_COMPACT);
    json_decref(head);
    add_parcel(channel, blob_from_buffer(&text), false);
    if (attachment)
        add_parcel(channel, blob_hold(attachment), true);
}

static void free_parcel(struct channel *channel, struct parcel *parcel)
{
    channel->output_size -= parcel->content->bytes.size;
    chain_remove(&parcel->link);
    blob_release(parcel->content);
    free(parcel);
}

static bool write_frame(struct parcel *parcel, struct lws *socket)
{
    unsigned char frame[LWS_PRE + CONTROL_FRAME_SIZE];
    struct span rest = span_tail(parcel->content->bytes, parcel->sent);
    struct span piece = span_head(rest, CONTROL_FRAME_SIZE);
    int flags = lws_write_ws_flags(parcel->is_binary ? LWS_WRITE_BINARY : LWS_WRITE_TEXT,
                                   parcel->sent == 0, piece.size == rest.size);
    memcpy(frame + LWS_PRE, piece.data, piece.size);
    parcel->sent += piece.size;
    return lws_write(socket, frame + LWS_PRE, piece.size, (enum lws_write_protocol)flags) >= 0;
}

bool channel_flush(struct channel *channel, struct lws *socket)
{
    for (int frames = 0; frames < FRAMES_PER_TURN && !lws_partial_buffered(socket); frames++) {
        struct parcel *parcel = CHAIN_POP(&channel->output, struct parcel, link);
        if (!parcel)
            break;
        bool written = write_frame(parcel, socket);
        if (parcel->sent == parcel->content->bytes.size)
            free_parcel(channel, parcel);
        else
            chain_prepend(&channel->output, &parcel->link);
        if (!written)
            return false;
    }
    if (channel->output.count)
        lws_callback_on_writable(socket);
    return true;
}

void channel_free(struct channel *channel)
{
    CHAIN_EACH(struct parcel, parcel, &channel->output, link)
        free_parcel(channel, parcel);
    control_message_free(&channel->arriving);
    buffer_free(&channel->input);
}
