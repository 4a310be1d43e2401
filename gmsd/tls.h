/* Certificates, their keys, and the names in them. */
#pragma once

#include <openssl/ssl.h>

#include "base/error.h"
#include "base/names.h"

/*
 * Reads PEM files into a context that only holds them. Any path may be NULL; a missing key is
 * looked for beside the certificate. On failure `culprit` is "cert", "key" or "client-ca".
 */
SSL_CTX *tls_load(const char *cert, const char *key, const char *ca, const char **culprit,
                  struct error *error);

/* Makes a serving context use what `loaded` holds, for its next connections. Reads no file. */
bool tls_install(SSL_CTX *server, SSL_CTX *loaded, bool ask_for_certificate, bool require_it);

/* Adds, in lower case, the host names in the peer's certificate, if that was verified. */
void tls_peer_names(SSL *connection, struct names *names);
