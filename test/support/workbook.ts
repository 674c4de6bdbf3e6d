import { Readable } from 'node:stream';
import yazl from 'yazl';

const relations = (targets: Record<string, string>): Buffer => {
  const listed = Object.entries(targets).map(
    ([type, path]) => `<Relationship Id="${type}" Type="x/${type}" Target="${path}"/>`,
  );
  return Buffer.from(`<Relationships>${listed.join('')}</Relationships>`);
};

/** The least that makes a workbook, around raw XML for its rows and shared strings. */
export function workbookOf(
  rows: Iterable<string | Buffer>,
  strings: Iterable<string | Buffer> = [],
): NodeJS.ReadableStream {
  const zip = new yazl.ZipFile();
  const add = (path: string, tag: string, pieces: Iterable<string | Buffer>) =>
    zip.addReadStream(Readable.from([`<${tag}>`, ...pieces, `</${tag}>`], { objectMode: false }), path, {
      compressionLevel: 1,
    });
  zip.addBuffer(relations({ officeDocument: '/xl/workbook.xml' }), '_rels/.rels');
  zip.addBuffer(relations({ worksheet: 'sheet.xml', sharedStrings: 'strings.xml' }), 'xl/_rels/workbook.xml.rels');
  add('xl/workbook.xml', 'workbook', ['<sheet name="One" id="worksheet"/>']);
  add('xl/sheet.xml', 'sheetData', rows);
  add('xl/strings.xml', 'sst', strings);
  zip.end();
  return zip.outputStream;
}
