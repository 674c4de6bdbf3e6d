import { setTimeout as sleep } from 'node:timers/promises';
import { Backoff } from '../kafka/errors.js';
import { type Commit, sameCommit } from '../kafka/group-member.js';
import { Sender } from '../kafka/sender.js';
import type { Output } from '../lanes/entry.js';
import { encodeCommitMetadata } from '../window/commit-metadata.js';
import type { Delivery, DeliveryParts, Publishing } from './delivery.js';

/** A crash repeats what was acknowledged since the last commit. */
const COMMIT_INTERVAL_MS = 100;

/** Outputs go out at once through one sender; commits follow their acknowledgements, one commit at a time. */
export class AtLeastOnce implements Delivery {
  private readonly sender: Sender<Output>;
  private readonly changed = new Set<Publishing>();
  private readonly backoff: Backoff;
  private unacknowledged = 0;
  private committing = false;

  constructor(private readonly parts: DeliveryParts) {
    const { brokers, log, outputs, failed } = parts;
    this.backoff = new Backoff(log, 'committing offsets');
    this.sender = new Sender<Output>({
      brokers,
      log,
      channel: 'produce',
      acknowledged: (written) => {
        this.unacknowledged -= written.length;
        for (const output of written) output.entry.home.finish(output);
      },
      refused: (output, why) => this.sender.enqueue(outputs.substitute(output, why)),
      failed,
    });
  }

  get settled(): boolean {
    return this.unacknowledged === 0 && !this.committing;
  }

  claim(partition: Publishing): Promise<Commit> {
    return this.parts.group.committed(partition);
  }

  flush(partition: Publishing): void {
    if (!partition.active) return;
    const { outbox } = partition;
    if (outbox.length > 0 && this.parts.group.ownsPartitions) {
      this.unacknowledged += outbox.length;
      for (let at = 0; at < outbox.length; at++) this.sender.enqueue(outbox[at] as Output);
      partition.outbox = [];
    }
    this.changed.add(partition);
    if (!this.committing) this.commitWhileChanged().catch(this.parts.failed);
  }

  release(partition: Publishing): void {
    this.changed.delete(partition);
  }

  private async commitWhileChanged(): Promise<void> {
    const { group } = this.parts;
    this.committing = true;
    while (this.changed.size > 0 && group.mayCommit) {
      await sleep(COMMIT_INTERVAL_MS);
      // Built and sent in one turn, so that it holds only partitions of the generation that it goes out under.
      const commits = [...this.changed]
        .filter((from) => from.active && group.mayCommit)
        .map((from) => ({ from, topic: from.topic, partition: from.partition, ...commitOf(from) }))
        .filter((commit) => !sameCommit(commit, commit.from.committed));
      this.changed.clear();
      if (commits.length === 0) continue;
      try {
        await group.commit(commits);
        for (const { from, offset, metadata } of commits) from.committed = { offset, metadata };
        this.backoff.succeeded();
      } catch (error) {
        for (const { from } of commits) this.changed.add(from);
        await this.backoff.failed(error);
      }
    }
    this.committing = false;
  }
}

function commitOf({ window }: Publishing): Commit {
  const point = window.commitPoint();
  return { offset: point.offset, metadata: encodeCommitMetadata(point).metadata };
}
