/* With LD_PRELOAD, makes every file lock fail with the error number NO_LOCKS, as some mounts do. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>

static int refuse(void)
{
    errno = atoi(getenv("NO_LOCKS"));
    return -1;
}

int flock(int descriptor, int operation) { return refuse(); }

#define WITHOUT_LOCKS(name)                                                        \
    int name(int descriptor, int command, ...)                                     \
    {                                                                              \
        va_list rest;                                                              \
        va_start(rest, command);                                                   \
        void *argument = va_arg(rest, void *);                                     \
        va_end(rest);                                                              \
        if (command == F_GETLK || command == F_SETLK || command == F_SETLKW ||     \
            command == F_OFD_GETLK || command == F_OFD_SETLK)                      \
            return refuse();                                                       \
        int (*real)(int, int, ...) = dlsym(RTLD_NEXT, #name);                      \
        return real(descriptor, command, argument);                                \
    }

WITHOUT_LOCKS(fcntl)
WITHOUT_LOCKS(fcntl64)
