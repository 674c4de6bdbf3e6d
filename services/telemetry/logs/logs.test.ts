import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { IDENTITY, recordEvent, resultEvent } from '../../../test/support/telemetry.js';
import { createConsoleLog } from '../log.js';
import { createAddressHasher } from './address-hash.js';
import { createJsonLog } from './json-log.js';
import { errorFields, libraryText } from './process-output.js';
import { logRecord } from './record-log.js';

const fault = { code: 'KEY_REFUSED', message: 'google refused the key' };

function linesFor(events, level = 'info') {
  const lines = [];
  const log = createJsonLog(level, IDENTITY, { write: (line) => lines.push(JSON.parse(line)) });
  for (const event of events) logRecord(log, createAddressHasher('key'), event);
  return lines;
}

describe('the line for a record', () => {
  test('says which row failed and why, without its address, id or metadata', () => {
    const request = { id: 'Quince', query: 'Quince', metadata: { a: 'Quince' }, batchId: 'b\n1', rowIndex: 46 };
    const traceparent = `00-${'a'.repeat(32)}-${'b'.repeat(16)}-01`;
    expect(linesFor([recordEvent({ kind: 'dead_letter', fault, request, traceparent })])).toEqual([
      {
        ts: expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:.]+Z$/),
        level: 'warn',
        event: 'request_dead_lettered',
        ...IDENTITY,
        batch_id: 'b\n1',
        row_index: 46,
        trace_id: 'a'.repeat(32),
        status: 'DEAD_LETTER',
        error_type: 'KEY_REFUSED',
        message: 'google refused the key',
        duration_ms: 12,
        address_hash: expect.stringMatching(/^[\da-f]{16}$/),
        lane: 'REALTIME',
        source_topic: 'requests',
        source_partition: 2,
        source_offset: '7',
      },
    ]);
  });

  test('is written for failures and the two ends of a wait, and for everything at debug level', () => {
    const events = [
      resultEvent(),
      resultEvent({ status: 'PARTIAL' }),
      recordEvent({ kind: 'batched' }),
      resultEvent({ status: 'NO_MATCH', match: null }),
      recordEvent({ kind: 'deferred', fault }),
      recordEvent({ kind: 'deferred', fault, lane: 'DEFERRED' }),
      resultEvent({}, { lane: 'DEFERRED' }),
    ];
    expect(linesFor(events).map(({ status }) => status)).toEqual(['NO_MATCH', 'DEFERRED', 'MATCHED']);
    expect(linesFor(events, 'debug')).toHaveLength(events.length);
    expect(JSON.stringify(linesFor(events, 'debug'))).not.toMatch(/quince/i);
  });

  test('holds only plain values whatever an unchecked request holds', () => {
    const names = fc.constantFrom('query', 'address', 'point', 'placeId', 'batchId', 'rowIndex');
    const staysFlat = fc.property(fc.dictionary(names, fc.jsonValue()), (request) => {
      const [line] = linesFor([recordEvent({ kind: 'dead_letter', fault, request })]);
      expect(Object.values(line).filter((value) => value !== null && typeof value === 'object')).toEqual([]);
    });
    fc.assert(staysFlat, { seed: 6 });
  });
});

test('an address has one hash under one key, and another under any other', () => {
  const hash = (key, query) => createAddressHasher(key)({ query });
  expect(hash('one', '12 Quince Row')).toBe(hash('one', ' 12  QUINCE row'));
  expect(hash('one', '12 Quince Row')).not.toBe(hash('one', '13 Quince Row'));
  expect(hash('one', '12 Quince Row')).not.toBe(hash('two', '12 Quince Row'));
  expect(hash(undefined, '12 Quince Row')).not.toBe(hash(undefined, '12 Quince Row'));
  expect(hash('one', ' ')).toBeUndefined();
});

test("a library's text loses all of a URL but its host", () => {
  expect(libraryText('GET https://me:p@ss@maps.example:8443/geo/Quince?key=k failed')).toBe(
    'GET https://maps.example:8443 failed',
  );
});

test('an error loses its message, even one that looks like a stack', () => {
  const fields = errorFields(new SyntaxError('bad input\n    at Quince Row:1:2'));
  expect(fields).toMatchObject({ error_type: 'SyntaxError', stack: expect.stringContaining('logs.test.ts') });
  expect(JSON.stringify(fields)).not.toContain('Quince');
});

test('warnings, console output and an unhandled rejection come out as JSON, and the process exits 1', () => {
  const program = `
    import { captureProcessOutput } from '${new URL('process-output.ts', import.meta.url)}';
    import { createJsonLog } from '${new URL('json-log.ts', import.meta.url)}';
    captureProcessOutput(createJsonLog('info', {}));
    console.error('a library complains', 'Quince');
    process.emitWarning('old call', 'DeprecationWarning');
    setImmediate(async () => JSON.parse('Quince Row'));`;
  const { status, stderr } = spawnSync(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', program]);
  const lines = String(stderr).trim().split('\n');
  expect(lines.map((line) => JSON.parse(line))).toMatchObject([
    { event: 'library_warning', message: 'a library complains' },
    { event: 'process_warning', error_type: 'DeprecationWarning', message: 'old call' },
    { event: 'uncaught_error', level: 'error', error_type: 'SyntaxError' },
  ]);
  expect(String(stderr)).not.toContain('Quince');
  expect(status).toBe(1);
});

test('the console log says each warning once, as a sentence', () => {
  const lines = [];
  const log = createConsoleLog((line) => lines.push(line));
  log.info('started');
  for (let n = 0; n < 3; n++) log.warn('budget_warning', { provider: 'google', message: '80% is spent.' });
  log.error('key_refused', { provider: 'here', message: 'here refused the key.' });
  log.warn('redis_down', { attempt: 2, cause: undefined });
  expect(lines).toEqual([
    'geostream: google: 80% is spent.\n',
    'geostream: here refused the key.\n',
    'geostream: redis down (attempt 2)\n',
  ]);
});
