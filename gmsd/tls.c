#include "tls.h"

#include <openssl/err.h>
#include <openssl/x509v3.h>

#include "base/random.h"
#include "base/text.h"

/* A daemon has nobody to ask. */
static int no_passphrase(char *out, int size, int writing, void *context)
{
    (void)out, (void)size, (void)writing, (void)context;
    return -1;
}

static bool fault(struct error *error, const char *path, const char *wanted)
{
    const char *reason = ERR_reason_error_string(ERR_peek_error());
    FAIL(error, "%s is not %s (%s)", path, wanted, reason ? reason : "no reason given");
    ERR_clear_error();
    return false;
}

static bool load_files(SSL_CTX *context, const char *cert, const char *key, const char *ca,
                       const char **culprit, struct error *error)
{
    *culprit = "cert";
    if (cert && SSL_CTX_use_certificate_chain_file(context, cert) != 1)
        return fault(error, cert, "a usable certificate in PEM form");
    *culprit = key ? "key" : "cert";
    key = key ? key : cert;
    if (cert && (SSL_CTX_use_PrivateKey_file(context, key, SSL_FILETYPE_PEM) != 1 ||
                 SSL_CTX_check_private_key(context) != 1))
        return fault(error, key,
                     "that certificate's private key, in PEM form without a passphrase");
    *culprit = "client-ca";
    return !ca || SSL_CTX_load_verify_file(context, ca) == 1 ||
           fault(error, ca, "a file of certificates in PEM form");
}

SSL_CTX *tls_load(const char *cert, const char *key, const char *ca, const char **culprit,
                  struct error *error)
{
    SSL_CTX *context = SSL_CTX_new(TLS_method());
    if (!context) {
        fault(error, "OpenSSL", "working");
        return NULL;
    }
    SSL_CTX_set_default_passwd_cb(context, no_passphrase);
    if (load_files(context, cert, key, ca, culprit, error))
        return context;
    SSL_CTX_free(context);
    return NULL;
}

bool tls_install(SSL_CTX *server, SSL_CTX *loaded, bool ask_for_certificate, bool require_it)
{
    STACK_OF(X509) *chain = NULL;
    SSL_CTX_get0_chain_certs(loaded, &chain);
    if (SSL_CTX_use_cert_and_key(server, SSL_CTX_get0_certificate(loaded),
                                 SSL_CTX_get0_privatekey(loaded), chain, true) != 1)
        return false;
    SSL_CTX_set1_cert_store(server, SSL_CTX_get_cert_store(loaded));
    SSL_CTX_set_min_proto_version(server, TLS1_2_VERSION);
    /* OpenSSL's own verdict stands: libwebsockets' callback would let self-signed ones through. */
    int mode = SSL_VERIFY_PEER | (require_it ? SSL_VERIFY_FAIL_IF_NO_PEER_CERT : 0);
    SSL_CTX_set_verify(server, ask_for_certificate ? mode : SSL_VERIFY_NONE, NULL);
    /* A new context ID keeps sessions that older authorities verified from being resumed. */
    unsigned char session_context[SSL_MAX_SID_CTX_LENGTH];
    random_fill(session_context, sizeof(session_context));
    return SSL_CTX_set_session_id_context(server, session_context, sizeof(session_context)) == 1;
}

static void add_name(struct names *names, const ASN1_STRING *string)
{
    struct span name = {(const char *)ASN1_STRING_get0_data(string),
                        (size_t)ASN1_STRING_length(string)};
    if (!text_is_printable(name))
        return;
    struct buffer lower = {0};
    text_add_lower_case(&lower, name);
    names_adopt(names, buffer_detach(&lower));
}

/* RFC 6125 6.4.4: the common name counts only where there is no DNS name. */
void tls_peer_names(SSL *connection, struct names *names)
{
    X509 *certificate = connection ? SSL_get0_peer_certificate(connection) : NULL;
    if (!certificate || SSL_get_verify_result(connection) != X509_V_OK)
        return;
    bool has_dns_name = false;
    GENERAL_NAMES *others = X509_get_ext_d2i(certificate, NID_subject_alt_name, NULL, NULL);
    for (int i = 0; i < sk_GENERAL_NAME_num(others); i++) {
        const GENERAL_NAME *other = sk_GENERAL_NAME_value(others, i);
        if (other->type == GEN_DNS)
            add_name(names, other->d.dNSName);
        has_dns_name |= other->type == GEN_DNS;
    }
    GENERAL_NAMES_free(others);
    const X509_NAME *subject = X509_get_subject_name(certificate);
    int position = X509_NAME_get_index_by_NID(subject, NID_commonName, -1);
    if (!has_dns_name && position >= 0)
        add_name(names, X509_NAME_ENTRY_get_data(X509_NAME_get_entry(subject, position)));
}
