import { existsSync } from 'node:fs';
import { mkdtemp, rmdir } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { ColonnadeError } from '@colonnade/protocol/errors';

/** Finds out before a run, and leaving no trace, whether files can be written in `folder` after it. */
export async function checkOutputFolder(folder: string): Promise<void> {
  for (let path = resolve(folder); ; path = dirname(path)) {
    try {
      return await rmdir(await mkdtemp(join(path, '.colonnade-')));
    } catch (error) {
      const { code, errno = 0 } = error as NodeJS.ErrnoException;
      if (code === 'ENOENT' && path !== dirname(path) && !existsSync(path)) continue;
      const reason = `Cannot write in ${folder}: ${getSystemErrorMap().get(errno)?.[1] ?? 'the system refused'}.`;
      throw new ColonnadeError('BAD_OPTION', reason, { remedy: 'Give another --out.' });
    }
  }
}
