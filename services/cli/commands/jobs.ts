import type { Command } from 'commander';
import { cancelJob } from '../../geocoder/batch/cancel.js';
import { isOpen, type JobNote, JobNotes } from '../../geocoder/batch/job-notes.js';
import { formatMicros } from '../../geocoder/budget/money.js';
import { RedisStore } from '../../geocoder/cache/redis-store.js';
import { UsageError } from '../../geocoder/model/errors.js';
import { type Config, loadServiceConfig } from '../config.js';
import { withRedis } from '../redis.js';
import { formatTable } from '../table.js';

interface JobSummary {
  id: string;
  provider: string;
  providerJobId: string | null;
  state: JobNote['state'];
  reason: string | null;
  rows: number;
  polls: number;
  costMicros: number;
  createdAt: string;
  nextPollAt: string | null;
}

const summaryOf = (note: JobNote): JobSummary => ({
  id: note.id,
  provider: note.provider,
  providerJobId: note.remoteId ?? null,
  state: note.state,
  reason: note.reason ?? null,
  rows: note.keys.length,
  polls: note.polls,
  costMicros: note.costMicros,
  createdAt: new Date(note.createdAt).toISOString(),
  nextPollAt: note.state === 'pending' ? new Date(note.nextPollAt).toISOString() : null,
});

function tableOf(jobs: JobSummary[]): string {
  if (jobs.length === 0) return 'No batch job is open, and none ended in the last day.\n';
  return formatTable(
    ['ID', 'PROVIDER', 'STATE', 'ROWS', 'POLLS', 'COST', 'CREATED'],
    jobs.map(({ id, provider, state, reason, rows, polls, costMicros, createdAt }) => [
      id,
      provider,
      reason ? `${state} (${reason})` : state,
      String(rows),
      String(polls),
      formatMicros(costMicros),
      createdAt,
    ]),
  );
}

function withNotes(command: Command, use: (notes: JobNotes, config: Config) => Promise<void>): Promise<void> {
  const config = loadServiceConfig(command);
  return withRedis(config, (redis) => use(new JobNotes(new RedisStore(redis), redis), config));
}

async function find(notes: JobNotes, id: string): Promise<JobNote> {
  const note = (await notes.read(id)) ?? (await notes.list()).find(({ remoteId }) => remoteId === id);
  if (!note) throw new UsageError(`No batch job has the id ${id}; \`geostream jobs\` lists them.`);
  return note;
}

export function define(command: Command): void {
  const print = (data: unknown, text: string): void => {
    process.stdout.write(command.opts().json ? `${JSON.stringify(data)}\n` : text);
  };
  command.option('--json', 'print JSON');
  command
    .command('list', { isDefault: true })
    .description('list open jobs and those that ended in the last day')
    .action(() =>
      withNotes(command, async (notes) => {
        const jobs = (await notes.list()).map(summaryOf);
        print({ jobs }, tableOf(jobs));
      }),
    );
  command
    .command('show <id>')
    .description("show one job, by our id or the provider's")
    .action((id: string) =>
      withNotes(command, async (notes) => {
        const job = summaryOf(await find(notes, id));
        const rows = Object.entries(job).map(([field, value]) => [field, String(value ?? '-')]);
        print(job, formatTable(['FIELD', 'VALUE'], rows));
      }),
    );
  command
    .command('cancel <id>')
    .description('give up a job and return its rows to the chain')
    .action((id: string) =>
      withNotes(command, async (notes, config) => {
        const note = await find(notes, id);
        if (!isOpen(note)) throw new Error(`Job ${note.id} has ${note.state} already.`);
        const atProvider = await cancelJob(note, notes, config.providers);
        process.stderr.write(`Job ${note.id} is cancelled and its rows return to the chain; ${atProvider}.\n`);
      }),
    );
}
