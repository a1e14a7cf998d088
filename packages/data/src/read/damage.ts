import { ColonnadeError } from '@colonnade/protocol/errors';
import { quote } from '../wording.ts';

/** Runs a library on a user's file, and blames the file for whatever it throws. */
export async function asDamage<T>(name: string, format: string, run: () => T | Promise<T>): Promise<T> {
  try {
    return await run();
  } catch (error) {
    if (error instanceof ColonnadeError) throw error;
    const cause = quote(error instanceof Error ? error.message : String(error));
    throw new ColonnadeError('FILE_DAMAGED', `${name} is a damaged, cut short or unsupported ${format}: ${cause}.`);
  }
}
