// Makes a Linux program see the quirks of other machines. quirks.rs says how it is used.

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <time.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

int clock_gettime(clockid_t clock, struct timespec *time) {
    static int (*real)(clockid_t, struct timespec *);
    if (!real) real = REAL(clock_gettime);
    int status = real(clock, time);
    const char *skew = clock == CLOCK_REALTIME ? getenv("QUIRK_SKEW") : NULL;
    if (skew) time->tv_sec += atol(skew);
    return status;
}

int fsync(int file) {
    const char *fatal = getenv("QUIRK_DIE_FLUSHING");
    char link[32], path[4096] = {0};
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    if (fatal && readlink(link, path, sizeof path - 1) > 0 && strstr(path, fatal)) raise(SIGKILL);

    if (!getenv("QUIRK_NO_SYNC")) return REAL(fsync)(file);
    errno = ENOTSUP;
    return -1;
}

int flock(int file, int operation) {
    if (!getenv("QUIRK_WINDOWS_LOCKS") || !(fcntl(file, F_GETFL) & O_APPEND)) {
        return REAL(flock)(file, operation);
    }
    errno = EACCES;
    return -1;
}
