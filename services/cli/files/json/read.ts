import { type RequestFault, UsageError } from '../../../geocoder/model/errors.js';
import type { GeocodeRequest } from '../../../geocoder/model/messages.js';
import { mapRows } from '../batches.js';
import { planReading, type RowReading } from '../columns/requests.js';
import { FILE_LIMITS } from '../limits.js';
import type { Input, InputRow, ReadOptions, Say, Table, TableRow } from '../model.js';
import { isTooLong, LINE_TOO_LONG, readLines, stubOf, type Text } from '../text.js';

type Fields = Record<string, unknown>;

const NOT_AN_OBJECT: RequestFault = { code: 'UNREADABLE', message: 'the line is not a JSON object' };
const NO_ADDRESS_KEY: RequestFault = { code: 'EMPTY_ADDRESS', message: 'no key of the object names an address' };
const TOO_DEEP: RequestFault = { code: 'TOO_LARGE', message: `the line nests deeper than ${FILE_LIMITS.jsonDepth}` };
const MOST_SHAPES = 1000;

const isObject = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const nestsDeeper = (value: unknown, levels: number): boolean =>
  typeof value === 'object' &&
  value !== null &&
  (levels === 0 || Object.values(value).some((inner) => nestsDeeper(inner, levels - 1)));

function parseLine(line: string): { fields: Fields } | { fault: RequestFault } {
  if (isTooLong(line)) return { fault: LINE_TOO_LONG };
  try {
    const fields: unknown = JSON.parse(line);
    if (!isObject(fields)) return { fault: NOT_AN_OBJECT };
    return nestsDeeper(fields, FILE_LIMITS.jsonDepth) ? { fault: TOO_DEEP } : { fields };
  } catch {
    return { fault: NOT_AN_OBJECT };
  }
}

function toCell(fields: Fields, key: string, line = ''): string {
  const value = Object.hasOwn(fields, key) ? fields[key] : undefined;
  if (typeof value === 'string') return value;
  if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
    // Parsing rounded it, so take the digits from the line.
    const [, ...tails] = line.split(JSON.stringify(key));
    const written = tails.map((tail) => /^\s*:\s*(-?\d+)\s*[,}]/.exec(tail)?.[1]);
    return written.find((digits) => Number(digits) === value) ?? String(value);
  }
  return value == null ? '' : JSON.stringify(value);
}

const firstObjects = (text: Text): Fields[] =>
  text.head.map(parseLine).flatMap((parsed) => ('fields' in parsed ? [parsed.fields] : []));

function shapeOf(objects: readonly Fields[]): Pick<Table, 'columns' | 'sample'> {
  const columns = [...new Set(objects.flatMap(Object.keys))].slice(0, FILE_LIMITS.jsonColumns);
  return { columns, sample: objects.map((fields) => columns.map((key) => toCell(fields, key))) };
}

function readRows<Row>(text: Text, columns: readonly string[], finish: (row: TableRow, fields?: Fields) => Row) {
  const known = new Set(columns);
  let line = 0;
  return mapRows(readLines(text.chunks), (raw) => {
    line++;
    const json = raw.trim();
    if (!json) return undefined;
    const parsed = parseLine(json);
    if ('fault' in parsed) {
      return finish({ line, cells: columns.map(() => ''), extra: isTooLong(json) ? stubOf(json) : json, ...parsed });
    }
    const { fields } = parsed;
    const others = Object.entries(fields).filter(([key]) => !known.has(key));
    const extra = others.length > 0 ? JSON.stringify(Object.fromEntries(others)) : undefined;
    return finish({ line, cells: columns.map((key) => toCell(fields, key, json)), json, extra }, fields);
  });
}

/** The keys of the first lines are the columns. */
export function readJsonTable(text: Text): Table {
  const shape = shapeOf(firstObjects(text));
  return { ...shape, rows: readRows(text, shape.columns, (row) => row) };
}

const isRequest = (fields: Fields): boolean =>
  isObject(fields.address) || fields.point != null || fields.placeId != null || fields.query != null;

/** Each line is a request as on Kafka, or a flat object whose keys are read as column names. */
export function readJsonLines(text: Text, options: ReadOptions, say: Say): Input {
  const objects = firstObjects(text);
  if (objects.length === 0 && /^\s*(?:\[|\{\s*$)/.test(text.head.find((line) => line.trim()) ?? '')) {
    throw new UsageError(`${text.name} is one JSON document: write one object a line, as jq -c '.[]' does.`);
  }
  const isFlat = (fields: Fields): boolean => !!options.column?.length || !!options.reverse || !isRequest(fields);
  const flat = shapeOf(objects.filter(isFlat));
  const usual = flat.columns.length > 0 ? planReading(flat, options) : undefined;
  if (usual) say(usual.note);
  else if (flat.columns.length > 0 && objects.every(isFlat) && flat.columns.some((key) => key !== 'id')) {
    throw new UsageError(`No address key was recognised in ${text.name}: name it with --column address=KEY.`);
  }

  // Lines need not share their keys, so one that the first lines' choice does not fit is read by its own.
  const readings = new Map<string, RowReading | RequestFault>();
  function ownReading(fields: Fields): RowReading | RequestFault {
    const signature = Object.keys(fields).join('\n');
    let reading = readings.get(signature);
    if (reading) return reading;
    try {
      reading = planReading(shapeOf([fields]), options) ?? NO_ADDRESS_KEY;
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      reading = { code: 'INVALID_REQUEST', message: error.message };
    }
    if (readings.size < MOST_SHAPES && signature.length < 4096) readings.set(signature, reading);
    return reading;
  }

  const usualKeys = new Set(flat.columns);
  function readFlat(fields: Fields, json?: string): GeocodeRequest | RequestFault {
    const cellsOf = (keys: readonly string[]): string[] => keys.map((key) => toCell(fields, key, json));
    const keys = Object.keys(fields);
    if (usual && (options.column?.length || keys.every((key) => usualKeys.has(key)))) {
      const request = usual.toRequest(cellsOf(flat.columns));
      if (request.query || request.address || request.point || options.column?.length) return request;
    }
    const reading = ownReading(fields);
    return 'code' in reading ? reading : reading.toRequest(cellsOf(keys));
  }

  const { columns } = shapeOf(objects);
  const rows = readRows(text, columns, (row, fields): InputRow => {
    if (!fields) return { ...row, request: {} };
    const id = toCell(fields, 'id', row.json) || undefined;
    // The geocoder checks the types, and a wrong one fails the row.
    if (!isFlat(fields)) return { ...row, request: { ...fields, id } as GeocodeRequest };
    const read = readFlat(fields, row.json);
    if ('code' in read) return { ...row, request: { id }, fault: read };
    const { maxResults, minConfidence, minPrecision } = fields as GeocodeRequest;
    return { ...row, request: { ...read, maxResults, minConfidence, minPrecision } };
  });
  return { columns, rows, answerAs: 'jsonl' };
}
