const LEAST_A_TURN = 4;

/** A backlog is worked off at this share a turn, so that it cannot grow without bound. */
const SHARE_A_TURN = 1 / 6;

const waiting: (() => void)[] = [];

function letSomeGo(): void {
  const some = waiting.splice(0, Math.max(LEAST_A_TURN, Math.ceil(waiting.length * SHARE_A_TURN)));
  for (const resume of some) resume();
  if (waiting.length > 0) setImmediate(letSomeGo);
}

/**
 * Lets a few callers go on in each turn of the event loop. Replies come in bursts, and a provider's slot is free only
 * once its socket has been read, so work that can wait is spread out between those reads.
 */
export function spareTime(): Promise<void> {
  return new Promise((resume) => {
    if (waiting.push(resume) === 1) setImmediate(letSomeGo);
  });
}
