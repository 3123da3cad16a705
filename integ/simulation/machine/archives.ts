// The libraries `tar` and `yauzl` read the real disk, in threads whose timing no seed can repeat.
import { EventEmitter } from 'node:events';
import { Readable } from 'node:stream';
import { Header, HeaderData, Pax } from 'tar';
import { Files, unzip } from '../../local-aws/support/zip';
import { Disk } from './disk';

const BLOCK = 512;
const unpacked = new WeakMap<Buffer, Files>();

export function untar(archive: Buffer): Files {
  const files: Files = unpacked.get(archive) ?? {};
  let extended: HeaderData | undefined;
  for (let offset = 0; !unpacked.has(archive) && archive[offset];) {
    const { type, path = '', size = 0 } = new Header(archive, offset, extended);
    const content = archive.subarray(offset + BLOCK, offset + BLOCK + size);
    extended = type === 'ExtendedHeader' ? Pax.parse(content.toString()) : undefined;
    if (type === 'File') {
      files[path] = content;
    }
    offset += BLOCK + Math.ceil(size / BLOCK) * BLOCK;
  }
  unpacked.set(archive, files);
  return files;
}

export const tarOn = (disk: Disk) => ({
  extract({ file, cwd, filter }: { file: string; cwd: string; filter?: (entry: string) => boolean }): Promise<void> {
    const wanted = Object.entries(untar(disk.read(file))).filter(([name]) => filter?.(name) ?? true);
    return Promise.resolve(disk.writeAll(cwd, Object.fromEntries(wanted)));
  },
});

export const yauzlOn = (disk: Disk) => ({
  open(file: string, _options: object, opened: (error: null, zip: object) => void): void {
    const files = unzip(disk.read(file));
    const names = Object.keys(files);
    const zip = new EventEmitter();
    const methods = {
      readEntry: () => (names.length > 0 ? zip.emit('entry', { fileName: names.shift() }) : zip.emit('end')),
      openReadStream: ({ fileName }: { fileName: string }, done: (error: null, stream: Readable) => void) =>
        done(null, Readable.from([files[fileName]])),
      close: () => undefined,
    };
    opened(null, Object.assign(zip, methods));
  },
});
