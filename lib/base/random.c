#include "base/random.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/random.h>

void random_fill(void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t got = getrandom((char *)bytes + done, size - done, 0);
        if (got < 0 && errno != EINTR) {
            perror("getrandom");
            abort();
        }
        if (got > 0)
            done += (size_t)got;
    }
}

void random_hex(char *text, size_t size)
{
    static const char digits[] = "0123456789abcdef";
    random_fill(text, size - 1);
    for (size_t i = 0; i < size - 1; i++)
        text[i] = digits[(unsigned char)text[i] % (sizeof(digits) - 1)];
    text[size - 1] = '\0';
}
