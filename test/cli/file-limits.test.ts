import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { runCli } from '../support/cli.js';
import { fileOf, jsonLines } from '../support/files.js';
import { workbookOf } from '../support/workbook.js';

const MIB = Buffer.alloc(2 ** 20, 'x');
const mebibytes = (count: number) => Array<Buffer>(count).fill(MIB);

/** Each input here expands to more than the heap holds. */
const underCap = (content: string | Buffer, flags = ['--format', 'jsonl']) =>
  runCli(['geocode', fileOf(content), ...flags], { nodeArguments: ['--max-old-space-size=80'] });

describe('input past a limit, with an 80 MB heap', () => {
  it('fails a 200 MB line, reads an unclosed quote as text, and answers the rows after them', async () => {
    const parts = [
      gzipSync('note,city\n"open,Paris\n'),
      ...Array(200).fill(gzipSync(MIB)),
      gzipSync('\nlast,Berlin\n'),
    ];
    const { code, stdout } = await underCap(Buffer.concat(parts));
    expect(code).toBe(1);
    expect(jsonLines(stdout).map((row) => row.error?.code ?? row.input.city)).toEqual(['Paris', 'TOO_LARGE', 'Berlin']);
  });

  it('pads short rows to the widest header a few at a time', async () => {
    const { stdout } = await underCap(`city${','.repeat(16_383)}\n${'Paris\n'.repeat(800)}`, ['--dry-run']);
    expect(stdout).toContain('Rows: 800');
  });

  const entities = Array.from({ length: 9 }, (_, level) => `<!ENTITY e${level + 1} "${`&e${level};`.repeat(10)}">`);

  it.each<[string, () => Promise<string | Buffer>, string]>([
    [
      'nested XML entities',
      async () => `<!DOCTYPE a [<!ENTITY e0 "x">${entities.join('')}]><GeocodeFeed>&e9;</GeocodeFeed>`,
      'DOCTYPE',
    ],
    ['a 100 MB cell', () => buffer(workbookOf(['<row><c><v>', ...mebibytes(100), '</v></c></row>'])), 'longer than'],
    ['257 MB of shared strings', () => buffer(workbookOf([], mebibytes(257))), 'expands past 256 MiB'],
  ])('refuses %s', async (_what, make, words) => {
    const { code, stderr } = await underCap(await make());
    expect([code, stderr]).toEqual([2, expect.stringContaining(words)]);
  });
});
