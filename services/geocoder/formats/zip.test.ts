import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { zipOf } from '../../../test/stand-ins/here-batch.js';
import { FormatError } from './format-error.js';
import { openZip, type ZipLimits } from './zip.js';

async function readAll(zip: Buffer, limits: ZipLimits = { maxExpandedBytes: 1_000 }) {
  const archive = await openZip(zip, limits);
  const files: Record<string, string> = {};
  for (const entry of archive.entries) files[entry.name] = (await buffer(entry.read())).toString();
  archive.close();
  return files;
}

const FILES = { 'a.txt': 'one', 'folder/b.txt': 'two'.repeat(100) };

test('files are listed and read', async () => {
  expect(await readAll(await zipOf(FILES))).toEqual(FILES);
});

test('too many entries are refused', async () => {
  await expect(readAll(await zipOf(FILES), { maxExpandedBytes: 1_000, maxEntries: 1 })).rejects.toThrow('more than 1');
});

test('a file past the limit is refused, whether or not it admits its size', async () => {
  const zip = await zipOf({ 'a.txt': 'x'.repeat(1_000_000) });
  await expect(readAll(zip)).rejects.toThrow('expands past 1000 bytes');
  zip.writeUInt32LE(10, zip.indexOf('PK\x01\x02') + 24);
  await expect(readAll(zip)).rejects.toThrow('damaged');
});

test('a changed byte gives the same contents or a FormatError, never other contents', async () => {
  const zip = await zipOf(FILES);
  const property = fc.asyncProperty(fc.nat(zip.length - 1), fc.nat(255), async (index, byte) => {
    const changed = Buffer.from(zip).fill(byte, index, index + 1);
    const result = await readAll(changed).catch((error) => error);
    if (result instanceof Error) expect(result).toBeInstanceOf(FormatError);
    else expect(Object.values(FILES)).toEqual(expect.arrayContaining(Object.values(result)));
  });
  await fc.assert(property, { seed: 4, numRuns: 300 });
});
