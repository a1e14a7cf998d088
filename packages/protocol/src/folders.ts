import { existsSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';

/** Node's `recursive` never returns where a folder exists but takes no new one, as under /proc. */
export function makeFolders(path: string, mode?: number): void {
  if (existsSync(path)) return;
  if (dirname(path) !== path) makeFolders(dirname(path));
  try {
    mkdirSync(path, { mode });
  } catch (error) {
    // Another process may have made it since.
    if (!existsSync(path)) throw error;
  }
}
