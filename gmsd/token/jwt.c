#include "token/jwt.h"

#include <jansson.h>
#include <openssl/err.h>

#include "base/clock.h"
#include "base/identity.h"
#include "token/base64url.h"

enum {
    LEEWAY = 30 * SECOND,
    ES256_SIGNATURE_TEXT_SIZE = 86,
};

static const double LATEST_SECONDS = 1e12; /* keeps milliseconds well inside 64 bits */

static const char *const scopes[] = {
    JWT_PTT_SCOPE,
    "3gpp:mc:video_group_management_service",
    "3gpp:mc:data_group_management_service",
    "3gpp:mcptt:group_management_server",
};

static const char *const identity_claims[] = {"mcptt_id", "mcvideo_id", "mcdata_id"};

static struct jwt_verdict bad(const char *why)
{
    return (struct jwt_verdict){.status = STATUS_UNAUTHORIZED, .why = why};
}

static struct span text_of(const json_t *value)
{
    return (struct span){json_string_value(value), json_string_length(value)};
}

static bool array_has(const json_t *array, const char *wanted)
{
    for (size_t i = 0; i < json_array_size(array); i++) {
        if (span_is(text_of(json_array_get(array, i)), wanted))
            return true;
    }
    return false;
}

static bool has_scope(const json_t *scope)
{
    for (size_t i = 0; i < COUNT_OF(scopes); i++) {
        struct span words = text_of(scope);
        while (words.size) {
            if (span_is(span_word(&words), scopes[i]))
                return true;
        }
        if (array_has(scope, scopes[i]))
            return true;
    }
    return false;
}

static int64_t time_of(const json_t *value)
{
    double seconds = json_number_value(value);
    return seconds < 0 ? 0
                       : (int64_t)((seconds < LATEST_SECONDS ? seconds : LATEST_SECONDS) * SECOND);
}

static struct jwt_verdict check_claims(const json_t *claims, const struct jwt_rules *rules)
{
    const json_t *expiry = json_object_get(claims, "exp");
    const json_t *audience = json_object_get(claims, "aud");
    if (!json_is_number(expiry))
        return bad("the token has no exp claim");
    if (time_of(expiry) + LEEWAY <= rules->now)
        return bad("the token has expired: get a new one");
    if (time_of(json_object_get(claims, "nbf")) - LEEWAY > rules->now)
        return bad("the token is not valid yet: check the clocks");
    if (rules->issuer && !span_is(text_of(json_object_get(claims, "iss")), rules->issuer))
        return bad("the token is from another issuer");
    if (rules->audience && !span_is(text_of(audience), rules->audience) &&
        !array_has(audience, rules->audience))
        return bad("the token is meant for another audience");

    const json_t *named = NULL;
    for (size_t i = 0; !named && i < COUNT_OF(identity_claims); i++)
        named = json_object_get(claims, identity_claims[i]);
    char *identity = identity_canonical(text_of(named));
    if (!identity)
        return bad("the token has no mcptt_id that is a SIP or tel URI");
    struct jwt_verdict verdict = {STATUS_OK, NULL, false, identity, time_of(expiry) + LEEWAY};
    if (!has_scope(json_object_get(claims, "scope"))) {
        verdict.status = STATUS_FORBIDDEN;
        verdict.why = "the token lacks the scope " JWT_PTT_SCOPE;
    }
    return verdict;
}

static json_t *decode_object(struct span part)
{
    uint8_t *bytes = NULL;
    size_t size = 0;
    if (!is_base64url(part) || !cjose_base64url_decode(part.data, part.size, &bytes, &size, NULL))
        return NULL;
    json_t *object = json_loadb((const char *)bytes, size, JSON_REJECT_DUPLICATES, NULL);
    free(bytes);
    return object;
}

static bool is_signed_by(struct span token, const struct token_key *key)
{
    cjose_jws_t *jws = cjose_jws_import(token.data, token.size, NULL);
    bool verified = jws && cjose_jws_verify(jws, key->jwk, NULL);
    cjose_jws_release(jws);
    ERR_clear_error();
    return verified;
}

static struct jwt_verdict check_signature(struct span token, const json_t *header,
                                          struct span signature, const struct keyset *keys)
{
    struct span algorithm = text_of(json_object_get(header, "alg"));
    struct span id = text_of(json_object_get(header, "kid"));
    bool is_es256 = span_is(algorithm, CJOSE_HDR_ALG_ES256);
    if (!is_es256 && !span_is(algorithm, CJOSE_HDR_ALG_RS256))
        return bad("the token is not signed with RS256 or ES256");
    if (!is_base64url(signature) || (is_es256 && signature.size != ES256_SIGNATURE_TEXT_SIZE) ||
        json_object_get(header, "crit"))
        return bad("the token's signature is of a form that is not accepted");
    bool id_known = false;
    for (size_t i = 0; keys && i < keys->count; i++) {
        const struct token_key *key = &keys->keys[i];
        if (id.size && key->id && !span_is(id, key->id))
            continue;
        id_known |= id.size && key->id;
        if (span_is(algorithm, key->algorithm) && is_signed_by(token, key))
            return (struct jwt_verdict){.status = STATUS_OK};
    }
    struct jwt_verdict verdict =
        bad(id_known ? "the token's signature is wrong"
                     : "the token is not signed by a key that this server trusts");
    verdict.key_unknown = !id_known;
    return verdict;
}

struct jwt_verdict jwt_check(struct span token, const struct jwt_rules *rules)
{
    struct span rest = token;
    json_t *header = decode_object(span_cut(&rest, '.'));
    json_t *claims = decode_object(span_cut(&rest, '.'));
    struct jwt_verdict verdict = bad("the token is not a signed JWT");
    if (json_is_object(header) && json_is_object(claims) && !span_has(rest, '.'))
        verdict = check_signature(token, header, rest, rules->keys);
    if (verdict.status == STATUS_OK)
        verdict = check_claims(claims, rules);
    json_decref(header);
    json_decref(claims);
    return verdict;
}
