"""The true cause of a failure, in words that are fit for a client: no path, host or password."""

import errno
import os
from typing import NamedTuple

import redis


class Cause(NamedTuple):
    words: str
    refuses_writes: bool = False


# These strike whatever the process tries next, so they say nothing about Redis or the store.
_SHORTAGES = {
    errno.EMFILE: "the process has too many open files (ulimit -n)",
    errno.ENFILE: "the machine has too many open files",
    errno.ENOMEM: "the machine is out of memory",
    errno.ENOBUFS: "the machine is out of network buffers",
}
_DISK_FAULTS = {
    errno.ENOSPC: "the disk is full",
    errno.EDQUOT: "the disk quota is used up",
    errno.EFBIG: "the file is larger than the system allows",
    errno.EROFS: "the disk is read-only",
    errno.EACCES: "permission is denied",
}


def shortage(error: BaseException | None) -> str | None:
    """What this process has run out of, also where a library has wrapped the error."""
    while error:
        for number, words in _SHORTAGES.items():
            if os.strerror(number) in str(error) or getattr(error, "errno", None) == number:
                return words
        error = error.__cause__ or error.__context__
    return None


def system_cause(error: OSError) -> Cause:
    if words := _DISK_FAULTS.get(error.errno or 0):
        return Cause(words, refuses_writes=True)
    reported = os.strerror(error.errno) if error.errno else type(error).__name__
    return Cause(shortage(error) or f"the system reports {reported!r}")


def redis_cause(error: redis.RedisError) -> Cause:
    """A whole sentence."""
    if words := shortage(error):
        return Cause(f"The service is overloaded: {words}.")
    if isinstance(error, redis.AuthenticationError):
        return Cause("Redis refuses the user or password in BICOH_REDIS_URL.")
    if isinstance(error, redis.OutOfMemoryError):
        return Cause("Redis is out of memory (maxmemory).", refuses_writes=True)
    if isinstance(error, redis.ResponseError):
        if "MISCONF" in str(error):
            return Cause("Redis cannot write to its disk.", refuses_writes=True)
        return Cause("Redis refuses a command; the service's log has its reply.")
    return Cause("Redis does not answer.")
