/* Creating and updating a group (TS 24.481 6.3.2.2 and 6.3.4.2). */
#include "base/encoding.h"
#include "base/file.h"
#include "base/text.h"
#include "base/xml_tree.h"
#include "commands.h"
#include "group/terms.h"
#include "output.h"
#include "refusal.h"
#include "target.h"

struct upload {
    const struct caller *caller;
    const char *file; /* for messages */
    const char *node; /* NULL for a whole document */
    struct target target;
    struct buffer text;
    struct answer answer;
};

static bool is_standard_input(const char *path)
{
    return strcmp(path, "-") == 0;
}

/* XCAP takes UTF-8 alone (RFC 4825 8.2.2), but editors save other encodings too. */
static bool read_text(struct upload *upload, const char *path)
{
    struct buffer bytes = {0};
    struct error error = {0};
    const char *source = is_standard_input(path) ? "/dev/stdin" : path;
    bool done = file_read(source, DOCUMENT_SIZE_MAX, &bytes, &error) &&
                encoding_convert_xml(&upload->text, buffer_span(&bytes), &error);
    if (!done)
        complain_at(upload->file, error.line, "%s", error.text);
    buffer_free(&bytes);
    return done;
}

static bool send_text(struct upload *upload)
{
    const char *const *values = upload->caller->options->values;
    struct request request = {
        .method = "PUT",
        .uri = buffer_text(&upload->target.uri),
        .content_type = upload->target.media_type,
        .body = buffer_span(&upload->text),
        .if_match = values[OPTION_IF_MATCH],
        .only_if_new = values[OPTION_NEW] != NULL,
    };
    return http_ask(upload->caller, &request, &upload->answer);
}

/* Changes the group ID and no other byte. */
static bool replace_id(struct buffer *text, const char *id)
{
    struct xml_tree tree;
    if (xml_tree_build(&tree, buffer_span(text), &(struct error){0}) != XML_OK)
        return false;
    const struct xml_node *service = xml_child(tree.nodes, GROUP_NS, "list-service");
    const struct xml_attribute *uri = xml_attribute(service, "", "uri");
    if (uri) {
        struct span old = xml_attribute_quoted(uri);
        struct buffer edited = {0};
        buffer_add(&edited, span_between(text->data, old.data));
        buffer_add_char(&edited, '"');
        text_add_xml(&edited, span_of(id));
        buffer_add_char(&edited, '"');
        buffer_add(&edited, span_between(span_end(old), span_end(buffer_span(text))));
        buffer_free(text);
        *text = edited;
    }
    xml_tree_free(&tree);
    return uri != NULL;
}

static bool conclude(const struct upload *upload)
{
    const struct answer *answer = &upload->answer;
    const char *name = upload->target.name;
    /* After the edit of a node, the server counts the lines of its own document. */
    struct subject subject = {name, upload->node ? NULL : upload->file};
    if (!answer_check(upload->caller, answer, subject))
        return false;
    const char *verb = answer->status == STATUS_CREATED ? "created" : "replaced";
    if (upload->node)
        say("%s %s of %s, etag %s", verb, upload->node, name, answer->etag);
    else
        say("%s %s, etag %s", verb, name, answer->etag);
    return true;
}

/* RFC 4825 11.1: the client may try again with the ID that the server offers. */
static bool answer_offer(struct upload *upload, const char *id)
{
    if (!upload->caller->options->values[OPTION_TAKE_ALT_VALUE]) {
        conclude(upload);
        return COMPLAIN("to use %s, run this again with --take-alt-value", id);
    }
    if (!replace_id(&upload->text, id))
        return conclude(upload);
    if (!send_text(upload) || !conclude(upload))
        return false;
    say("its group ID is %s; %s still has the refused one", id, upload->file);
    return true;
}

static bool put(struct upload *upload, const char *path)
{
    if (!read_text(upload, path) || !send_text(upload))
        return false;
    char *offer = upload->node ? NULL : answer_alternative(&upload->answer);
    bool done = offer ? answer_offer(upload, offer) : conclude(upload);
    free(offer);
    return done;
}

static bool find_target(struct upload *upload, const struct options *options)
{
    const char *path = options->operands[0];
    if (options->operand_count > 1)
        return target_find(&upload->target, upload->caller, options->operands[1], upload->node);
    if (upload->node || is_standard_input(path))
        return COMPLAIN("name the group after the file: gmc put %s GROUP", path);
    return target_find(&upload->target, upload->caller, basename(path), NULL);
}

enum outcome command_put(struct caller *caller)
{
    const struct options *options = caller->options;
    const char *path = options->operands[0];
    struct upload upload = {
        .caller = caller,
        .file = is_standard_input(path) ? "standard input" : path,
        .node = options->values[OPTION_NODE],
    };
    bool named = find_target(&upload, options);
    enum outcome outcome = named ? outcome_of(put(&upload, path)) : OUTCOME_USAGE;
    target_free(&upload.target);
    buffer_free(&upload.text);
    answer_clear(&upload.answer);
    return outcome;
}
