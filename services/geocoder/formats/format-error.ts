/** Input that is broken or past a limit. The message never quotes the input, which may hold addresses. */
export class FormatError extends Error {
  override readonly name = 'FormatError';
}
