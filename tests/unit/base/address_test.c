/* Addresses here are only read and compared: none is dialled. */
#include "base/address.h"

#include <arpa/inet.h>

#include "support/check.h"

static const char *reformatted(const char *text, uint16_t default_port)
{
    struct address address;
    char out[ADDRESS_TEXT_SIZE];
    if (!address_parse(&address, span_of(text), default_port, &(struct error){0}))
        return NULL;
    return textf("%s", address_format(&address, out));
}

static struct address address_of(const char *text)
{
    struct address address;
    REQUIRE(address_parse(&address, span_of(text), 1, &(struct error){0}), "%s", text);
    return address;
}

static bool contains(const char *network, const char *text)
{
    struct networks networks = {0};
    struct address address = address_of(text);
    REQUIRE(networks_add(&networks, span_of(network), &(struct error){0}), "%s", network);
    bool found = networks_contain(&networks, &address);
    networks_free(&networks);
    return found;
}

Test(address, is_an_ip_and_a_port)
{
    static const char *const refused[] = {
        "",           "127.0.0.1", "127.0.0.1:", "127.0.0.1:0", "127.0.0.1:65536",
        "127.0.0:80", ":80",       "[::1:80",    "[::1]x:80",   "north.example:80",
    };
    for (size_t i = 0; i < COUNT_OF(refused); i++)
        EXPECT_TEXT(reformatted(refused[i], 0), NULL);
    EXPECT_TEXT(reformatted("127.0.0.1:65535", 0), "127.0.0.1:65535");
    EXPECT_TEXT(reformatted("localhost", 5060), "127.0.0.1:5060");
    EXPECT_TEXT(reformatted("[0:0::1]:80", 5060), "[::1]:80");
    EXPECT_TEXT(reformatted("[::ffff:127.0.0.2]", 5060), "127.0.0.2:5060");
}

Test(address, compares_alike_in_both_families)
{
    struct sockaddr_in socket_address = {AF_INET, htons(80), {htonl(INADDR_LOOPBACK)}, {0}};
    struct address peer;
    address_from_socket(&peer, (struct sockaddr *)&socket_address);
    struct address same = address_of("[::ffff:127.0.0.1]:80");
    struct address other_port = address_of("127.0.0.1:81");
    struct address any = address_of("0.0.0.0");
    cr_expect(address_same(&peer, &same) && !address_same(&peer, &other_port));
    cr_expect(address_is_loopback(&peer) && !address_is_wildcard(&peer));
    cr_expect(address_is_wildcard(&any) && !address_is_loopback(&any));
}

Test(address, a_network_ends_at_its_prefix)
{
    cr_expect(contains("127.0.0.1", "127.0.0.1") && !contains("127.0.0.1", "127.0.0.0"));
    cr_expect(contains("127.0.4.0/22", "127.0.7.255"));
    cr_expect(!contains("127.0.4.0/22", "127.0.8.0") && !contains("127.0.4.0/22", "127.0.3.255"));
    cr_expect(contains("0.0.0.0/0", "127.0.0.9") && !contains("0.0.0.0/0", "[::1]"));
    cr_expect(contains("::/127", "[::1]") && !contains("::/128", "[::1]"));

    static const char *const refused[] = {"127.0.0.1/33", "::1/129", "127.0.0.1/", "/8", "x"};
    struct networks none = {0};
    for (size_t i = 0; i < COUNT_OF(refused); i++)
        cr_expect(!networks_add(&none, span_of(refused[i]), &(struct error){0}), "%s", refused[i]);
    EXPECT_NUMBER(none.count, 0);
}
