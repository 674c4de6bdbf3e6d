// The ceiling for cache hits: decode, encode and send, with no look-up. Each send overlaps the work on the next one,
// across fetches too, and commits are off the path.
import { coordinatesFor } from '../../test/stand-ins/places.js';
import { consumer, decode, encode, send, settings } from './loop.js';

const RECORDS_PER_SEND = 500;
const COMMIT_MS = 100;

let sending: Promise<unknown> = Promise.resolve();
let uncommitted: string | undefined;

await consumer.run({
  autoCommit: false,
  async eachBatch({ batch: { messages } }) {
    for (let from = 0; from < messages.length; from += RECORDS_PER_SEND) {
      const part = messages.slice(from, from + RECORDS_PER_SEND);
      const results = part.map((message) => {
        const request = decode(message);
        return encode(message, request, coordinatesFor(request.query!));
      });
      await sending;
      sending = send(results).then(() => {
        uncommitted = String(Number(part.at(-1)!.offset) + 1);
      });
      // kafkajs writes the request some turns later, and the broker should have it before the next part is begun.
      await new Promise(setImmediate);
    }
  },
});

setInterval(() => {
  if (uncommitted) void consumer.commitOffsets([{ topic: settings.requests, partition: 0, offset: uncommitted }]);
  uncommitted = undefined;
}, COMMIT_MS);
