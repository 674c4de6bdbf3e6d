/** Past any of these a request is refused as TOO_LARGE. Lengths count UTF-16 code units. */
export const REQUEST_LIMITS = {
  queryLength: 2_000,
  /** Each address part, id, name and metadata key. */
  fieldLength: 1_000,
  metadataEntries: 256,
  metadataValueLength: 32_768,
  /** `providers`, `countries` and `categories`. */
  listEntries: 300,
} as const;
