import { describeTable, type InputFlags, inputOptionsOf, readTable } from '@colonnade/data';
import { Status } from '../terminal/status.ts';
import { descriptionText } from './description-text.ts';

export async function inspect(file: string, flags: InputFlags & { json?: boolean }): Promise<void> {
  const options = inputOptionsOf(flags);
  const description = describeTable(await readTable(file, options), options);
  process.stdout.write(`${flags.json ? JSON.stringify(description) : descriptionText(file, description)}\n`);
  const status = new Status();
  for (const warning of description.warnings) status.warn(warning);
}
