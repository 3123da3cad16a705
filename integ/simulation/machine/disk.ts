import * as path from 'node:path';
import { Readable, Writable } from 'node:stream';
import type { Files } from '../../local-aws/support/zip';

type Encoding = string | { encoding?: string };

/** The files of one machine. It has no links and no modes. */
export class Disk {
  private readonly files = new Map<string, Buffer>();
  private readonly folders = new Set(['/', '/tmp']);

  constructor(readonly cwd: string) {
    this.makeFolder(cwd);
  }

  write(file: string, content: string | Uint8Array): void {
    this.makeFolder(path.dirname(this.resolve(file)));
    this.files.set(this.resolve(file), Buffer.isBuffer(content) ? content : Buffer.from(content));
  }

  writeAll(folder: string, files: Files): void {
    Object.entries(files).forEach(([name, content]) => this.write(`${folder}/${name}`, content));
  }

  read(file: string): Buffer {
    return this.files.get(this.resolve(file)) ?? missing(file);
  }

  has(file: string): boolean {
    return this.files.has(this.resolve(file)) || this.folders.has(this.resolve(file));
  }

  /** The part of `node:fs` that the product uses. */
  readonly fs = {
    existsSync: (file: string) => this.has(file),
    readFileSync: (file: string, options?: Encoding) =>
      (typeof options === 'object' ? options.encoding : options) ? this.read(file).toString() : this.read(file),
    writeFileSync: (file: string, content: string | Uint8Array) =>
      this.has(path.dirname(file)) ? this.write(file, content) : missing(file),
    copyFileSync: (from: string, to: string) => this.write(to, this.read(from)),
    mkdirSync: (folder: string) => this.makeFolder(this.resolve(folder)),
    mkdtempSync: (prefix: string) => {
      const folder = `${prefix}${Math.random().toString(36).slice(2)}`;
      this.makeFolder(folder);
      return folder;
    },
    realpathSync: (file: string) => (this.has(file) ? this.resolve(file) : missing(file)),
    statSync: (file: string, options?: { throwIfNoEntry?: boolean }) => this.stat(file, options?.throwIfNoEntry),
    lstatSync: (file: string, options?: { throwIfNoEntry?: boolean }) => this.stat(file, options?.throwIfNoEntry),
    readdirSync: (folder: string, options?: { withFileTypes?: boolean }) => {
      const start = `${this.fs.realpathSync(folder)}/`.length;
      const inside = this.below(folder).map((each) => each.slice(start));
      const names = inside.filter((name) => !name.includes('/'));
      return options?.withFileTypes ? names.map((name) => ({ name, ...this.stat(`${folder}/${name}`) })) : names;
    },
    rmSync: (file: string) => {
      for (const each of [this.resolve(file), ...this.below(file)]) {
        this.files.delete(each);
        this.folders.delete(each);
      }
    },
    createReadStream: (file: string) => Readable.from([this.read(file)], { objectMode: false }),
    createWriteStream: (file: string) => {
      const chunks: Buffer[] = [];
      return new Writable({
        write: (chunk: Buffer, _encoding, done) => done(void chunks.push(chunk)),
        final: (done) => done(void this.write(file, Buffer.concat(chunks))),
      });
    },
  };

  private resolve(file: string): string {
    return file.startsWith('/') && !/\/\.|\/\/|\/$/.test(file) ? file : path.resolve(this.cwd, file);
  }

  private below(folder: string): string[] {
    const prefix = `${this.resolve(folder)}/`;
    return [...this.folders, ...this.files.keys()].filter((each) => each.startsWith(prefix));
  }

  private makeFolder(folder: string): void {
    if (!this.folders.has(folder)) {
      this.folders.add(folder);
      this.makeFolder(path.dirname(folder));
    }
  }

  private stat(file: string, throwIfNoEntry = true) {
    if (!this.has(file)) {
      return throwIfNoEntry ? missing(file) : undefined;
    }
    const content = this.files.get(this.resolve(file));
    return {
      size: content?.length ?? 0,
      mode: content ? 0o644 : 0o755,
      isFile: () => content !== undefined,
      isDirectory: () => content === undefined,
      isSymbolicLink: () => false,
    };
  }
}

function missing(file: string): never {
  throw Object.assign(new Error(`ENOENT: no such file or directory, '${file}'`), { code: 'ENOENT' });
}
