import { readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { fileError, writeAtomically } from '../files.ts';
import { coefficientsCsv } from './coefficients.ts';
import { type Model, parseModel } from './model.ts';

const MODEL_FILE = 'model.json';

/** Writes coefficients.csv, then model.json. */
export async function writeModel(folder: string, model: Model): Promise<void> {
  await writeAtomically(join(folder, 'coefficients.csv'), coefficientsCsv(model));
  await writeAtomically(join(folder, MODEL_FILE), `${JSON.stringify(model, null, 1)}\n`);
}

/** Takes a model.json, or the folder that holds it. */
export async function readModel(path: string): Promise<Model> {
  let file = path;
  try {
    if ((await stat(path)).isDirectory()) file = join(path, MODEL_FILE);
    return parseModel(await readFile(file, 'utf8'), file);
  } catch (error) {
    throw fileError('FILE_UNREADABLE', `Cannot read the model ${file}`, error);
  }
}
