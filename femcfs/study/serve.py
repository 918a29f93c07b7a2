"""The worker process: a job on each line of standard input, its outcome on a line of standard output."""

import json
import os
import queue
import sys
import threading

from femcfs.study.member import solve_member


def main() -> None:
    # Whatever a library prints must not be taken for an answer.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    jobs: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            jobs.put(line)
        os._exit(0)  # The parent has gone, so no one wants the member in hand.

    threading.Thread(target=listen, daemon=True).start()
    print("ready", file=answers, flush=True)
    while True:
        print(json.dumps(solve_member(json.loads(jobs.get()))), file=answers, flush=True)


if __name__ == "__main__":
    main()
