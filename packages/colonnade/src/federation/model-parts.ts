import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { type Model, parseModel, readModel } from '@colonnade/data';
import { ColonnadeError } from '@colonnade/protocol';

type Given = string | Record<string, unknown>;

/** A whole model alone, or all parts of a joint one with the label holder's first. */
export type Parts = [Model, ...Model[]];

const mismatch = (reason: string, party?: string, remedy?: string) =>
  new ColonnadeError('MODEL_MISMATCH', reason, { party, remedy });

/** The model that `given` holds. A folder may have been `--out` more than once, so the newest model in it counts. */
export async function loadParts(given: Given, parties?: string[]): Promise<Parts> {
  const one = await anyPart(given, parties);
  if (!one.job) {
    if (parties) throw mismatch('The model was trained on one table.', undefined, 'Give one FILE, and no --party.');
    return [one];
  }
  const { id, party: first, labelHolder, parties: trainers } = one.job;
  const odd = parties && [...parties, ...trainers].find((name) => !(parties.includes(name) && trainers.includes(name)));
  if (odd) {
    const reason = trainers.includes(odd)
      ? 'It has a part of the model, but no table.'
      : 'It has no part of the model.';
    throw mismatch(reason, odd, `Give --party NAME=FILE for each of ${trainers.join(', ')}.`);
  }
  const load = async (name: string) => {
    const part = await partOf(given, name, trainers);
    if (part.job?.party !== name) throw mismatch("Its model is another party's part, or no part at all.", name);
    if (part.job.id !== id) throw mismatch(`Its model part comes from a different job than that of ${first}.`, name);
    return part;
  };
  const others = trainers.filter((name) => name !== labelHolder);
  return Promise.all([load(labelHolder), ...others.map(load)]);
}

async function anyPart(given: Given, parties: string[] = []): Promise<Model> {
  if (typeof given !== 'string') return parseModel('format' in given ? given : Object.values(given)[0]);
  const inside = await readdir(given).catch(() => []);
  const folders = [given, ...inside.filter((name) => !name.startsWith('.')).map((name) => join(given, name))];
  const times = await Promise.all(folders.map(writtenAt));
  const named = parties.map((name) => join(given, name)).find((folder) => times[folders.indexOf(folder)] > 0);
  return readModel(named ?? folders[times.indexOf(Math.max(...times))]);
}

async function partOf(given: Given, name: string, trainers: string[]): Promise<Model> {
  if (typeof given !== 'string' && Object.hasOwn(given, name)) return parseModel(given[name], `The part of ${name}`);
  if (typeof given === 'string' && (await writtenAt(join(given, name)))) return readModel(join(given, name));
  throw mismatch('Its part of the model is missing.', name, `Give the folder that holds ${trainers.join(', ')}.`);
}

async function writtenAt(folder: string): Promise<number> {
  return (await stat(join(folder, 'model.json')).catch(() => undefined))?.mtimeMs ?? 0;
}
