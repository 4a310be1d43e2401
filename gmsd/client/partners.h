/* The service's way to partner GMSs: HTTP through libcurl, and SIP through the SIP door. */
#pragma once

#include "daemon.h"

struct partner_link partner_link_of(struct daemon *daemon);
