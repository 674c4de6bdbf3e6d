import type { AddressField } from './candidate.js';
import type { BoundingBox, Point, Precision, ReverseMode } from './messages.js';

/** An address whose absent parts are left out. */
export type AddressParts = Partial<Record<AddressField, string>>;

/** Everything besides the place itself that can change a provider's reply. */
export interface QueryOptions {
  /** Upper-case alpha-2, sorted; empty for no filter. */
  countries: readonly string[];
  maxResults: number;
  language?: string;
  bbox?: BoundingBox;
  near?: Point;
  radiusMeters?: number;
  /** Upper-case alpha-2. */
  politicalView?: string;
  includeShape?: true;
  /** Absent for addresses, the default. This and the next three occur on reverse queries only. */
  reverseMode?: Exclude<ReverseMode, 'ADDRESSES'>;
  areaLevel?: Precision;
  categories?: readonly string[];
  heading?: number;
}

export type QueryOption = keyof QueryOptions;

/** What a forward query's own shape says it is after. */
export type Subject = 'house' | 'intersection' | 'street' | 'poBox' | 'postalCode' | 'text';

interface Common {
  options: QueryOptions;
  /** The aggressive form, without options: equal only for the same place. For cache keys; never sent. */
  normalized: string;
}

export interface ForwardQuery extends Common {
  kind: 'forward';
  /** The user's words on one line, only cleaned. Always there: a structured address is joined. */
  text: string;
  /** The user's fields, only cleaned. There when the request had no free text, so that fields say it all. */
  address?: AddressParts;
  subject: Subject;
  hasUnit: boolean;
}

export interface ReverseQuery extends Common {
  kind: 'reverse';
  point: Point;
}

export interface PlaceIdQuery extends Common {
  kind: 'placeId';
  placeId: string;
}

/** A checked and cleaned request, as providers see it. */
export type Query = ForwardQuery | ReverseQuery | PlaceIdQuery;
