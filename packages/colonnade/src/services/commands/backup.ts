import type { ServiceKind } from '@colonnade/service/folder';
import { Status } from '../../terminal/status.ts';
import { openFolder } from './folder.ts';
import { note, using } from './output.ts';

export async function backup(kind: ServiceKind, path: string, out: string): Promise<void> {
  await using(await openFolder(kind, path), async (folder) => {
    for (const file of await folder.backUp(out)) {
      new Status().warn(`config.json names ${file}, which is outside the folder and not in the backup.`);
    }
    note(
      `Backed ${path} up to ${out}, which holds its secrets. To restore it, stop the ${kind} and replace ${path} by a copy of it.`,
    );
  });
}
