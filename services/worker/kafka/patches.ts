import { kafkajsModule } from './internals.js';

interface RequestQueue {
  pending: unknown[];
  scheduleCheckPendingRequests(): void;
}

let applied = false;

/** Applied at run time, because package managers may skip install scripts. Safe to repeat. */
export function applyKafkajsPatches(): void {
  if (applied) return;
  applied = true;

  // With nothing queued, kafkajs re-arms this timer with a negative delay: a wake-up a millisecond per connection.
  const { prototype } = kafkajsModule<{ prototype: RequestQueue }>('network/requestQueue');
  const schedule = prototype.scheduleCheckPendingRequests;
  prototype.scheduleCheckPendingRequests = function (this: RequestQueue): void {
    if (this.pending.length > 0) schedule.call(this);
  };
}
