import type { Fields, Log } from '../../geocoder/hooks.js';

const MAX_LIBRARY_TEXT = 500;

/** Keeps a URL's scheme and host: its other parts are where keys and addresses travel. */
export function libraryText(text: unknown): string {
  const message = text instanceof Error ? text.message : text;
  if (typeof message !== 'string') return '';
  return message.replace(/:\/\/(?:\S*@)?([^\s/?#]*)\S*/g, '://$1').slice(0, MAX_LIBRARY_TEXT);
}

/** Says where an error arose and leaves out its message, in which parsers and HTTP clients quote their input. */
export function errorFields(error: unknown): Fields {
  if (!(error instanceof Error)) return { error_type: typeof error };
  const { name, message, stack = '', code } = error as NodeJS.ErrnoException;
  const messageAt = stack.indexOf(message);
  const frames = stack
    .slice(messageAt < 0 ? 0 : messageAt + message.length)
    .split('\n')
    .filter((line) => /^ {4}at .*(:\d+:\d+|<anonymous>)\)?$/.test(line));
  return {
    error_type: name,
    error_code: typeof code === 'string' ? code : undefined,
    stack: frames.map((frame) => frame.trim()).join('\n'),
  };
}

/** Sends what Node and libraries would print by themselves through the log. Returns the way to undo that. */
export function captureProcessOutput(log: Log): () => void {
  const onWarning = (warning: Error): void =>
    log.warn('process_warning', { error_type: warning.name, message: libraryText(warning) });
  const onUncaught = (error: unknown): void => {
    log.error('uncaught_error', errorFields(error));
    process.exit(1);
  };
  // Later arguments are the values that a library complains about.
  const onConsole = (first: unknown): void =>
    log.warn('library_warning', first instanceof Error ? errorFields(first) : { message: libraryText(first) });

  const plainPrinters = process.listeners('warning');
  const { warn, error } = console;
  process.removeAllListeners('warning').on('warning', onWarning).on('uncaughtException', onUncaught);
  Object.assign(console, { warn: onConsole, error: onConsole });

  return () => {
    Object.assign(console, { warn, error });
    process.off('warning', onWarning).off('uncaughtException', onUncaught);
    for (const printer of plainPrinters) process.on('warning', printer);
  };
}
