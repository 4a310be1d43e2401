#include "token/keyset.h"

#include <jansson.h>

#include "base/encoding.h"
#include "base/file.h"
#include "base/text.h"
#include "token/base64url.h"

enum {
    RSA_BITS_MIN = 2048, /* RFC 7518 3.3 */
    KEYS_MAX = 64,
};

static struct span member(const json_t *object, const char *name)
{
    return span_of(json_string_value(json_object_get(object, name)));
}

static const char *algorithm_for(const json_t *description)
{
    const char *algorithm = NULL;
    if (span_is(member(description, "kty"), "RSA"))
        algorithm = CJOSE_HDR_ALG_RS256;
    else if (span_is(member(description, "kty"), "EC") &&
             span_is(member(description, "crv"), "P-256"))
        algorithm = CJOSE_HDR_ALG_ES256;
    struct span stated = member(description, "alg");
    struct span use = member(description, "use");
    bool fits = (!stated.size || span_is(stated, algorithm)) && (!use.size || span_is(use, "sig"));
    return fits ? algorithm : NULL;
}

/* Some identity servers pad their numbers, or use the other alphabet. */
static bool copy_number(json_t *to, const json_t *from, const char *name)
{
    struct span written = member(from, name);
    while (span_ends(written, "="))
        written.size--;
    char *number = span_copy(written);
    for (char *c = number; *c; c++) {
        if (*c == '+' || *c == '/')
            *c = *c == '+' ? '-' : '_';
    }
    bool copied = is_base64url(span_of(number));
    if (copied)
        json_object_set_new(to, name, json_string(number));
    free(number);
    return copied;
}

/* Only the built-in issuer's key has a private part that is wanted. */
static cjose_jwk_t *import(const json_t *description, bool is_rsa)
{
    json_t *clean = is_rsa ? json_pack("{s:s}", "kty", "RSA")
                           : json_pack("{s:s, s:s}", "kty", "EC", "crv", "P-256");
    bool complete = copy_number(clean, description, is_rsa ? "n" : "x") &&
                    copy_number(clean, description, is_rsa ? "e" : "y");
    if (!is_rsa)
        copy_number(clean, description, "d");
    cjose_jwk_t *jwk = complete ? cjose_jwk_import_json(clean, NULL) : NULL;
    json_decref(clean);
    return jwk;
}

static void add_key(struct keyset *keyset, json_t *description)
{
    const char *algorithm = algorithm_for(description);
    bool is_rsa = algorithm == CJOSE_HDR_ALG_RS256;
    if (!algorithm || keyset->count == KEYS_MAX)
        return;
    cjose_jwk_t *jwk = import(description, is_rsa);
    if (jwk && is_rsa && cjose_jwk_get_keysize(jwk, NULL) < RSA_BITS_MIN) {
        cjose_jwk_release(jwk);
        return;
    }
    if (jwk)
        keyset->keys[keyset->count++] =
            (struct token_key){jwk, algorithm, copy_text(member(description, "kid").data)};
}

struct keyset *keyset_parse(struct span json, struct error *error)
{
    json_error_t fault;
    span_take(&json, UTF8_BOM);
    json_t *root = json_loadb(json.data, json.size, 0, &fault);
    if (!root) {
        /* jansson's own message would quote the text, which may hold a private key. */
        FAIL(error, "line %d is not JSON: a JWK set is {\"keys\": [...]}", fault.line);
        return NULL;
    }
    struct keyset *keyset = must_alloc(sizeof(*keyset));
    keyset->keys = must_alloc(KEYS_MAX * sizeof(*keyset->keys));
    atomic_init(&keyset->references, 1);
    json_t *keys = json_object_get(root, "keys");
    for (size_t i = 0; i < json_array_size(keys); i++)
        add_key(keyset, json_array_get(keys, i));
    if (!keys)
        add_key(keyset, root);
    json_decref(root);
    if (keyset->count)
        return keyset;
    keyset_release(keyset);
    FAIL(error, "it holds no signing key for RS256 (of %d bits or more) or ES256", RSA_BITS_MIN);
    return NULL;
}

struct keyset *keyset_load(const char *path, struct error *error)
{
    struct buffer bytes = {0};
    struct buffer text = {0};
    struct keyset *keyset = NULL;
    if (file_read(path, KEYSET_SIZE_MAX, &bytes, error) &&
        encoding_convert_text(&text, buffer_span(&bytes), error))
        keyset = keyset_parse(buffer_span(&text), error);
    if (!keyset)
        error_wrap(error, "%s", path);
    buffer_free(&bytes);
    buffer_free(&text);
    return keyset;
}

struct keyset *keyset_hold(struct keyset *keyset)
{
    if (keyset)
        atomic_fetch_add(&keyset->references, 1);
    return keyset;
}

void keyset_release(struct keyset *keyset)
{
    if (!keyset || atomic_fetch_sub(&keyset->references, 1) > 1)
        return;
    for (size_t i = 0; i < keyset->count; i++) {
        cjose_jwk_release(keyset->keys[i].jwk);
        free(keyset->keys[i].id);
    }
    free(keyset->keys);
    free(keyset);
}
