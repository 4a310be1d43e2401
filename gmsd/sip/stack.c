#include "sip/stack.h"

static void on_message(void *context, struct message *message)
{
    if (!message_is_response(message))
        incoming_receive(context, message);
    else if (!message->fault)
        outgoing_receive(context, message);
}

bool stack_open(struct stack *stack, const struct address *listen, struct error *error)
{
    stack->transport = transport_new(stack->loop, listen, on_message, stack, error);
    return stack->transport != NULL;
}

void stack_close(struct stack *stack)
{
    transport_free(stack->transport);
    map_clear(&stack->incoming, incoming_free);
    map_clear(&stack->outgoing, NULL);
}
