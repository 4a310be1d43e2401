#include "caller.h"

#include <cjose/base64.h>
#include <jansson.h>

#include "base/encoding.h"
#include "base/file.h"
#include "base/identity.h"
#include "base/text.h"
#include "output.h"

#define TOKEN_ALPHABET "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_.="

enum {
    TOKEN_FILE_MAX = 64 * KIB
};

static const char *const identity_claims[] = {"mcptt_id", "mcvideo_id", "mcdata_id"};

bool caller_is_named(const struct options *options)
{
    const char *const *values = options->values;
    int count = !!values[OPTION_TOKEN] + !!values[OPTION_TOKEN_FILE] + !!values[OPTION_ASSERT];
    if (count > 1)
        return COMPLAIN("name the caller once: set one of --token, --token-file and --assert, or "
                        "one of GMC_TOKEN, GMC_TOKEN_FILE and GMC_ASSERT");
    if (count == 0) {
        complain("nobody is calling: give a token with --token-file or GMC_TOKEN, or name an MCPTT "
                 "server with --assert");
        complain("for a token, run: export GMC_TOKEN=$(gmsd token sip:USER@DOMAIN)");
    }
    return count == 1;
}

/* RFC 7515 7.1: header.claims.signature. Checking the signature is the server's business. */
static json_t *read_claims(const char *token)
{
    struct span rest = span_of(token);
    span_cut(&rest, '.');
    struct span encoded = span_cut(&rest, '.');
    uint8_t *text = NULL;
    size_t size = 0;
    if (token[strspn(token, TOKEN_ALPHABET)] || !encoded.size ||
        !cjose_base64url_decode(encoded.data, encoded.size, &text, &size, NULL))
        return NULL;
    json_t *claims = json_loadb((const char *)text, size, 0, NULL);
    free(text);
    return claims;
}

static bool take_token(struct caller *caller, struct span text, const char *source)
{
    span_take(&text, UTF8_BOM);
    span_take_nocase(&text, "Bearer ");
    caller->token = span_copy(span_trim(text));
    json_t *claims = read_claims(caller->token);
    if (!claims)
        return COMPLAIN("%s is not an access token (a JWT): " TOKEN_ADVICE, source);
    const char *identity = NULL;
    for (size_t i = 0; i < COUNT_OF(identity_claims) && !identity; i++)
        identity = json_string_value(json_object_get(claims, identity_claims[i]));
    caller->identity = identity_canonical(span_of(identity));
    json_decref(claims);
    return caller->identity ||
           COMPLAIN("%s has no mcptt_id that is a SIP or tel URI: " TOKEN_ADVICE, source);
}

static bool read_token_file(struct caller *caller, const char *path)
{
    struct buffer file = {0};
    struct buffer text = {0};
    struct error error = {0};
    bool done = file_read(path, TOKEN_FILE_MAX, &file, &error) &&
                encoding_convert_text(&text, buffer_span(&file), &error);
    if (!done)
        complain("%s: %s; check --token-file or GMC_TOKEN_FILE", path, error.text);
    done = done && take_token(caller, buffer_span(&text), path);
    buffer_free(&file);
    buffer_free(&text);
    return done;
}

bool caller_open(struct caller *caller, const struct options *options)
{
    const char *const *values = options->values;
    *caller = (struct caller){.options = options};
    if (values[OPTION_TOKEN])
        return take_token(caller, span_of(values[OPTION_TOKEN]), "the given token");
    if (values[OPTION_TOKEN_FILE])
        return read_token_file(caller, values[OPTION_TOKEN_FILE]);
    caller->identity = identity_canonical(span_of(values[OPTION_ASSERT]));
    return caller->identity ||
           COMPLAIN("cannot assert \"%s\": write a SIP URI, such as sip:mcptt.north.example",
                    values[OPTION_ASSERT]);
}

void caller_close(struct caller *caller)
{
    free(caller->identity);
    free(caller->token);
}

void caller_renew(struct caller *caller)
{
    struct caller renewed;
    if (caller_open(&renewed, caller->options))
        replace_text(&caller->token, renewed.token);
    caller_close(&renewed);
}

void caller_complain_of_refusal(const struct caller *caller)
{
    if (caller->token)
        complain("the token was that of %s", caller->identity);
    else
        complain("%s was asserted, which counts only from an address that the server trusts",
                 caller->identity);
}
