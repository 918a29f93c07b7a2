"""`python stopwatch.py REPORT COMMAND...` writes the command's seconds and peak megabytes, and exits as it did.

A process starts with its parent's peak memory as its own, so that parent has to be this small one.
"""

import os
import sys
import time

if __name__ == "__main__":
    report, *command = sys.argv[1:]
    start = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawnp(command[0], command, os.environ), 0)
    seconds = time.perf_counter() - start
    with open(report, "w") as file:
        print(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), file=file)
    sys.exit(os.waitstatus_to_exitcode(status))
