import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import * as path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { Header, pack, Pack } from 'tar-stream';
import { isInside } from '../../system/paths';

/** A folder to put into the archive. */
export interface Tree {
  readonly name: string;
  readonly directory: string;
  /** Whether to leave out a path, given relative to `directory` with forward slashes. */
  readonly skips?: (relative: string) => boolean;
  /** Whether a link that leaves the tree stays a link all the same. */
  readonly keepsLink?: (file: string) => boolean;
}

/** Streams a tar of the files and trees into `target`, and gives its SHA-256. Modes and symlinks survive. */
export async function writeArchive(
  target: string,
  files: Readonly<Record<string, string>>,
  trees: readonly Tree[],
): Promise<string> {
  const archive = pack();
  const hash = createHash('sha256');
  const fill = async () => {
    for (const [name, text] of Object.entries(files)) {
      await addEntry(archive, { name, mode: 0o644 }, text);
    }
    for (const tree of trees) {
      const root = fs.realpathSync(tree.directory);
      await addPath(archive, { ...tree, directory: root }, root, '', []);
    }
    archive.finalize();
  };
  async function* hashed() {
    for await (const chunk of archive as AsyncIterable<Uint8Array>) {
      hash.update(chunk);
      yield chunk;
    }
  }
  await Promise.all([
    pipeline(hashed, fs.createWriteStream(target)),
    fill().catch((error: Error) => archive.destroy(error)),
  ]);
  return hash.digest('hex');
}

async function addPath(
  archive: Pack,
  tree: Tree,
  file: string,
  relative: string,
  ancestors: readonly string[],
): Promise<void> {
  const name = path.posix.join(tree.name, relative);
  if (fs.lstatSync(file).isSymbolicLink()) {
    const linkname = fs.readlinkSync(file);
    // A link out of the tree would dangle where the bundle is unpacked, and the CLI would zip the asset without that
    // file in silence. So what it points at is packed in its place, as a deployment from here would have read it.
    const danglesOrLoops = !fs.existsSync(file) || ancestors.includes(fs.realpathSync(file));
    if (danglesOrLoops || staysInside(tree, file, linkname) || tree.keepsLink?.(file)) {
      return addEntry(archive, { name, type: 'symlink', linkname, mode: 0o777 });
    }
    return addPath(archive, tree, fs.realpathSync(file), relative, ancestors);
  }
  const stats = fs.statSync(file);
  const mode = stats.mode & 0o777;
  if (stats.isDirectory()) {
    await addEntry(archive, { name, type: 'directory', mode: mode | 0o700 });
    for (const child of fs.readdirSync(file).sort()) {
      const childPath = path.posix.join(relative, child);
      if (!tree.skips?.(childPath)) {
        await addPath(archive, tree, path.join(file, child), childPath, [...ancestors, file]);
      }
    }
  } else if (stats.isFile()) {
    await pipeline(fs.createReadStream(file), archive.entry({ name, mode, size: stats.size, mtime: FIXED_TIME }));
  }
}

/** The same files give the same checksum. It is after 1980, where the dates of a zip file begin. */
const FIXED_TIME = new Date('2000-01-01T00:00:00Z');

function addEntry(archive: Pack, headers: Partial<Header> & { name: string }, text = ''): Promise<void> {
  return new Promise((resolve, reject) =>
    archive.entry({ ...headers, mtime: FIXED_TIME }, text, (error) => (error ? reject(error) : resolve())),
  );
}

function staysInside({ directory }: Tree, link: string, linkname: string): boolean {
  const target = path.resolve(path.dirname(link), linkname);
  return !path.isAbsolute(linkname) && isInside(directory, link) && isInside(directory, target);
}
