import type { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import yauzl from 'yauzl';
import { FormatError } from './format-error.js';

export interface ZipLimits {
  /** For each file. An archive may hold larger ones, as long as they are not read. */
  maxExpandedBytes: number;
  /** Default 10,000. */
  maxEntries?: number;
}

export interface ZipEntry {
  /** Only a label: never use it as a path. */
  name: string;
  /** Expanded. Reading fails as soon as the data runs past it. */
  size: number;
  read(): AsyncGenerator<Buffer>;
}

export interface ZipArchive {
  /** Files only, in the archive's order. */
  entries: ZipEntry[];
  close(): void;
}

const damaged = (): FormatError => new FormatError('the ZIP archive is damaged, encrypted or not a ZIP archive');

export const looksLikeZip = (start: Buffer): boolean =>
  start.toString('latin1', 0, 2) === 'PK' && (start[2] === 3 || start[2] === 5);

function openFile(source: string | Buffer): Promise<yauzl.ZipFile> {
  const options = { lazyEntries: true, autoClose: false, validateEntrySizes: true };
  return new Promise((resolve, reject) => {
    const opened = (error: NodeJS.ErrnoException | null, file: yauzl.ZipFile): void => {
      if (error) reject(error.syscall ? error : damaged());
      else resolve(file);
    };
    if (typeof source === 'string') yauzl.open(source, options, opened);
    else yauzl.fromBuffer(source, options, opened);
  });
}

async function* expand(file: yauzl.ZipFile, entry: yauzl.Entry, limit: number): AsyncGenerator<Buffer> {
  if (entry.uncompressedSize > limit) throw new FormatError(`a file in the ZIP archive expands past ${limit} bytes`);
  let checksum = 0;
  try {
    const chunks = await new Promise<Readable>((resolve, reject) => {
      file.openReadStream(entry, (error, stream) => (error ? reject(error) : resolve(stream)));
    });
    for await (const chunk of chunks) {
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
  } catch {
    throw damaged();
  }
  // yauzl checks only the size, and a changed digit would be another place.
  if (checksum !== entry.crc32) throw damaged();
}

/** Opens a path or a buffer and lists it. Nothing is expanded until it is read. */
export async function openZip(source: string | Buffer, limits: ZipLimits): Promise<ZipArchive> {
  const { maxExpandedBytes, maxEntries = 10_000 } = limits;
  const file = await openFile(source);
  const entries: ZipEntry[] = [];
  try {
    if (file.entryCount > maxEntries) throw new FormatError(`the ZIP archive has more than ${maxEntries} entries`);
    await new Promise<void>((resolve, reject) => {
      file.on('entry', (entry: yauzl.Entry) => {
        const { fileName: name, uncompressedSize: size } = entry;
        if (!name.endsWith('/')) entries.push({ name, size, read: () => expand(file, entry, maxExpandedBytes) });
        file.readEntry();
      });
      file.on('end', resolve).on('error', () => reject(damaged()));
      file.readEntry();
    });
  } catch (error) {
    file.close();
    throw error;
  }
  return { entries, close: () => file.close() };
}
