import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { describeWithServers } from '../stack/index.js';
import { coordinatesFor, startGoogleStandIn } from '../stand-ins/google.js';
import { runCli, scratchDir, writeConfig } from '../support/cli.js';
import { fileOf, jsonLines } from '../support/files.js';
import { createPipeline } from '../support/kafka.js';
import { startWorker } from '../support/worker.js';

const ADDRESSES = Array.from({ length: 1200 }, (_, at) => `${at + 1} Oak St, Exford`);
const TABLE = `zip,note,full address\n,empty,\n${ADDRESSES.map((address) => `,007,"${address}"\n`).join('')},shifted,a,b\n`;
const EXPECTED = [
  { id: '1', status: 'FAILED', error: { code: 'EMPTY_ADDRESS' } },
  ...ADDRESSES.map((address, at) => ({ rowIndex: at + 1, match: coordinatesFor(address) })),
  { status: 'FAILED', error: { code: 'UNREADABLE' } },
];

async function setUp() {
  const google = await startGoogleStandIn();
  const pipeline = await createPipeline({
    kafka: { newTopics: { partitions: 3 } },
    providers: [{ ...google.provider, costPerCall: 0.005 }],
  });
  onTestFinished(() => {
    pipeline.close();
    return google.close();
  });
  const config = writeConfig(pipeline.input);
  const submit = (args: string[], stdin?: string) => runCli(['submit', '--config', config, ...args], { stdin });
  return { pipeline, submit };
}

describeWithServers('geostream submit', () => {
  it('collects results and dead letters in row order, and can be taken up again by its batch id', async () => {
    const { pipeline, submit } = await setUp();
    const [file, output] = [fileOf(TABLE), join(scratchDir(), 'out.jsonl')];

    const alone = await submit([file, '-o', output, '--timeout', '0.3']);
    expect([alone.code, existsSync(output)]).toEqual([1, false]);
    expect(alone.stderr).toContain('--timeout ran out with 0 of 1,201 rows');
    const batchId = /--batch-id (\S+)/.exec(alone.stderr)![1]!;

    // As after a worker's crash, some rows will be answered twice.
    const requests = await pipeline.read(pipeline.topics.requests);
    await pipeline.produce(requests.slice(0, 300).map(({ value, headers }) => ({ value, headers, partition: 0 })));
    await startWorker(pipeline.input);

    const again = await submit(['-', '--batch-id', batchId, '--wait', '-o', output], TABLE);
    expect(again.code).toBe(1);
    expect(again.stderr).toContain('1,200 matched, 0 partial, 0 no match, 2 failed');
    const rows = jsonLines(readFileSync(output, 'utf8'));
    expect(rows).toMatchObject(EXPECTED);
    expect(rows[1]).toMatchObject({ batchId, input: { note: '007' } });
    expect(await pipeline.read(pipeline.topics.requests)).toHaveLength(1201 + 300);

    const withoutFile = await submit(['--batch-id', batchId, '--wait']);
    expect(jsonLines(withoutFile.stdout)).toMatchObject(EXPECTED.slice(0, -1));

    const edited = await submit([
      fileOf(TABLE.replace('"1 Oak', '"1 Elm')),
      '--batch-id',
      batchId,
      '--format',
      'jsonl',
    ]);
    expect(
      jsonLines(edited.stdout)
        .slice(1, 3)
        .map((row) => row.status),
    ).toEqual(['FAILED', 'MATCHED']);
  });

  it('prints the batch id, carries --priority, and sends nothing past --max-cost', async () => {
    const { pipeline, submit } = await setUp();
    const file = fileOf(ADDRESSES.slice(0, 3).join('\n'));
    const refused = await submit([file, '--max-cost', '0.01']);
    expect([refused.code, refused.stderr]).toEqual([
      2,
      expect.stringContaining('can cost 0.015, more than --max-cost'),
    ]);

    const { code, stdout } = await submit([file, '--max-cost', '0.015', '--priority', 'batch']);
    expect(code).toBe(0);
    const records = await pipeline.read(pipeline.topics.requests);
    expect(await Promise.all(records.map(({ value }) => pipeline.codec.decodeRequest(value)))).toMatchObject(
      ADDRESSES.slice(0, 3).map((query, rowIndex) => ({
        request: { query, rowIndex, batchId: stdout.trim(), priority: 'BATCH' },
      })),
    );
  });
});
