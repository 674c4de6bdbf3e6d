import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FormatError } from './format-error.js';
import { childOf, escapeXml, parseXml, readXmlElements, type XmlOptions } from './xml.js';

async function rowsIn(chunks: Iterable<string>, options?: XmlOptions) {
  const rows = [];
  for await (const row of readXmlElements(chunks, ['row'], options)) rows.push(row);
  return rows;
}

test('wanted elements come as trees with local names, however the text is cut', async () => {
  const text =
    '<n:all xmlns:n="urn:x" v="2"><skip>a</skip><n:row n:id="1"><b>x<![CDATA[<y>]]></b></n:row><row/></n:all>';
  const outer: object[] = [];
  const rows = await rowsIn([...text], { onOuterElement: ({ name, attributes }) => outer.push([name, attributes]) });
  expect(rows.map(({ attributes }) => attributes)).toEqual([{ id: '1' }, {}]);
  expect(childOf(rows[0], 'b')?.text).toBe('x<y>');
  expect(outer).toEqual([
    ['all', { v: '2' }],
    ['skip', {}],
  ]);
});

test.each([
  ['DOCTYPE', '<!DOCTYPE a [<!ENTITY b "Alder"><!ENTITY c "&b;&b;">]><a>&c;</a>'],
  ['not well-formed', '<a>&Alder;</a>'],
  ['not well-formed', '<a><Alder></a>'],
  ['not well-formed', '<Alder>'],
  ['nested more than 64', '<a>'.repeat(65)],
])('%s is refused without quoting the input', async (cause, text) => {
  const error = await rowsIn([text]).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(FormatError);
  expect(error.message).toContain(cause);
  expect(error.message).not.toContain('Alder');
});

test.each(['<a><row>', '<a b="', '<a><!--'])(
  'endless text after %s is refused, while many rows are not',
  async (start) => {
    function* endless() {
      yield start;
      for (;;) yield 'x'.repeat(100);
    }
    await expect(rowsIn(endless(), { maxElementLength: 1_000 })).rejects.toThrow('longer than 1000');
    expect(await rowsIn(['<a>', ...Array(500).fill('<row>x</row>'), '</a>'], { maxElementLength: 1_000 })).toHaveLength(
      500,
    );
  },
);

test('escaped text comes back as it was, but for characters that XML cannot hold', () => {
  const property = fc.property(fc.string({ unit: 'grapheme' }), fc.constantFrom(...'<>&"\'\t\r\n'), (start, mark) => {
    const text = `${start}${mark}]]>`;
    const escaped = escapeXml(`${text}\0\ud800`);
    const { attributes, text: content } = parseXml(`<a b="${escaped}">${escaped}</a>`);
    expect([attributes.b, content]).toEqual([`${text}\ufffd\ufffd`, `${text}\ufffd\ufffd`]);
  });
  fc.assert(property, { seed: 3 });
});
