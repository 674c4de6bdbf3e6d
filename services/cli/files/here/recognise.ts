import { parseRecords } from '../delimited/records.js';
import type { TableRow } from '../model.js';
import type { Text } from '../text.js';

const SEPARATORS = ['|', ',', ';', '\t', ':'];

/** In lower case: real files spell them both ways. */
const INPUT_COLUMNS = new Set(
  `recid searchtext prox country state county city district street housenumber postalcode language maxresults mode
  level countryfocus mapview bbox politicalview locationattributes addressattributes responseattributes`.split(/\s+/),
);

export interface HereLayout {
  separator: string;
  header: TableRow;
  /** The header's names, in lower case. */
  names: string[];
  /** False for a header that any table might have, such as street and city alone. */
  certain: boolean;
}

export function hereLayout(text: Text): HereLayout | undefined {
  let best: HereLayout | undefined;
  let mostKnown = 0;
  for (const separator of SEPARATORS) {
    const [header] = parseRecords(text.head.slice(0, 10), { separator, singleLine: true }).rows;
    const names = header?.cells.map((name) => name.trim().toLowerCase()) ?? [];
    const known = names.filter((name) => INPUT_COLUMNS.has(name)).length;
    if (!header || known <= mostKnown) continue;
    const allKnown = known === names.filter(Boolean).length;
    const marks = ['recid', 'searchtext', 'prox'].filter((name) => names.includes(name)).length;
    best = { separator, header, names, certain: marks > 1 || (marks === 1 && allKnown) };
    mostKnown = known;
  }
  return best;
}
