import { mkdtemp, readdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { fileError, removeOptionalTables, writeModel } from '@colonnade/data';
import type { TrainOutcome } from '@colonnade/party';
import { makeFolders } from '@colonnade/protocol/folders';
import { ownReport, writeResult } from '../output.ts';

/** All that one party gets. Its outcome holds only what it may know. */
export async function writeTrained(folder: string, outcome: TrainOutcome): Promise<void> {
  await writeModel(folder, outcome.model, outcome.result.findings);
  await (await import('../browser/reports.ts')).writePartyReport(folder, outcome);
  const { labelMode: labels, findings, ...rest } = outcome.result;
  await writeResult(folder, 'colonnade-result', { labels, ...rest, ...ownReport(outcome.model, findings) });
}

/** Writes every party's files aside before it replaces any, so that a full disk leaves an earlier model whole. */
export async function writePartyFolders(
  out: string,
  names: string[],
  write: (folder: string, party: number) => Promise<void>,
): Promise<void> {
  let drafts: string | undefined;
  try {
    makeFolders(out);
    const aside = await mkdtemp(join(out, '.draft-'));
    drafts = aside;
    const written = await Promise.allSettled(names.map((name, party) => write(join(aside, name), party)));
    for (const result of written) if (result.status === 'rejected') throw result.reason;
    for (const name of names) await moveFiles(join(aside, name), join(out, name));
  } catch (error) {
    throw fileError('FILE_UNWRITABLE', `Cannot write in ${out}`, error);
  } finally {
    if (drafts) await rm(drafts, { recursive: true, force: true });
  }
}

/** File by file, since the user may keep others in the folder. */
async function moveFiles(from: string, to: string): Promise<void> {
  makeFolders(to);
  const files = await readdir(from);
  if (files.includes('model.json')) await removeOptionalTables(to);
  for (const file of files) await rename(join(from, file), join(to, file));
}
