import * as path from 'node:path';

/** Whether a file is the directory or lies below it. Both paths are absolute. */
export function isInside(directory: string, file: string): boolean {
  return file === directory || file.startsWith(directory + path.sep);
}

/** An absolute folder, and each one above it. */
export function ancestorsOf(folder: string): string[] {
  return folder === path.dirname(folder) ? [folder] : [folder, ...ancestorsOf(path.dirname(folder))];
}
