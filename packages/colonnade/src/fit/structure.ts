import { readFile } from 'node:fs/promises';
import { type Encoding, featuresOf, fileError } from '@colonnade/data';
import type { PenaltyTerms } from '@colonnade/numerics';
import { ColonnadeError } from '@colonnade/protocol/errors';
import { parse } from 'csv-parse/sync';
import type { Fitting } from './options.ts';
import type { ColumnLists } from './types.ts';

/** One group or edge: the features that each of its names stands for, and where the user wrote it. */
interface Line {
  features: number[][];
  place: string;
}

/** The penalty that the options describe, with its groups and edges as numbers of features. */
export async function penaltyOf(options: Fitting, encoding: Encoding): Promise<PenaltyTerms> {
  const { l2, l1, groupL1 = 0, graphL1 = 0 } = options;
  const groups = (await linesOf(options.groups, '--groups', encoding)).map(({ features }) => [
    ...new Set(features.flat()),
  ]);
  const edges = (await linesOf(options.graph, '--graph', encoding)).map(edgeOf);
  return { l2, l1, groups: groupL1 > 0 ? groups : [], groupL1, edges: graphL1 > 0 ? edges : [], graphL1 };
}

function edgeOf({ features, place }: Line): [number, number] {
  const [i, j, ...more] = features.flat();
  if (features.length === 2 && more.length === 0 && i !== j) return [i, j];
  const remedy = 'Name two different features; name one value of a text column as COLUMN=VALUE.';
  throw new ColonnadeError('BAD_STRUCTURE', `The edge on ${place} does not join two features.`, { remedy });
}

async function linesOf(lists: ColumnLists | undefined, flag: string, encoding: Encoding): Promise<Line[]> {
  if (lists === undefined) return [];
  const written =
    typeof lists === 'string'
      ? await readLists(lists)
      : lists.map((names, i) => ({ names, place: `entry ${i + 1} of ${flag}` }));
  // Finding a name takes as long as there are columns, and a graph repeats its names.
  const known = new Map<string | number, number[]>();
  const lines = written.map(({ names, place }) => {
    const features = names
      .filter((name) => name !== '')
      .map((name) => {
        const found = known.get(name) ?? featuresOf(encoding, name);
        if (found.length === 0)
          throw new ColonnadeError('BAD_STRUCTURE', `"${name}" on ${place} is not a feature of the model.`);
        known.set(name, found);
        return found;
      });
    return { features, place };
  });
  const filled = lines.filter(({ features }) => features.length > 0);
  if (filled.length === 0) throw new ColonnadeError('BAD_STRUCTURE', `${flag} lists no columns.`);
  return filled;
}

async function readLists(path: string): Promise<{ names: string[]; place: string }[]> {
  const bytes = await readFile(path).catch((error) => {
    throw fileError('FILE_UNREADABLE', `Cannot read ${path}`, error);
  });
  const lists: { names: string[]; place: string }[] = [];
  try {
    parse(bytes, {
      bom: true,
      trim: true,
      relax_column_count: true,
      record_delimiter: ['\r\n', '\n', '\r'],
      on_record(names, { lines }) {
        lists.push({ names, place: `line ${lines} of ${path}` });
        return null;
      },
    });
  } catch {
    throw new ColonnadeError('BAD_STRUCTURE', `${path} has a stray quotation mark after line ${lists.length}.`);
  }
  return lists;
}
