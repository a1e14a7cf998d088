// A user's query and the columns that it gives.
import { ColonnadeError } from '@colonnade/protocol/errors';
import { nameFinder } from '../../table/names.ts';
import { quote, quoteSome } from '../../wording.ts';
import { cleanText } from '../cells/text.ts';
import type { SqlColumn } from './driver.ts';

/** Without the semicolon that ends it in a script, or comments after that. */
export function statementOf(query: string): string {
  const statement = query.replace(/;([\s;]|--[^\n']*(?=\n|$)|\/\*[^*']*\*\/)*$/, '').trim();
  if (statement !== '') return statement;
  throw new ColonnadeError('BAD_OPTION', 'The query is empty.', { remedy: 'Give a SELECT.' });
}

export const namesOf = (columns: SqlColumn[]): string[] => columns.map(({ name }) => cleanText(name));

/** The places of the columns that identify a row. */
export function keyPlaces(columns: SqlColumn[], idColumns: readonly string[]): number[] {
  const names = namesOf(columns);
  const find = nameFinder(names);
  return idColumns.map((name) => {
    const place = find(name);
    if (place < 0) {
      const reason = `The query gives no ID column ${quote(name)}; its columns are ${quoteSome(names, 12)}.`;
      throw new ColonnadeError('COLUMN_MISSING', reason, { remedy: 'Select it, or give a column that name with AS.' });
    }
    if (columns[place].kind === 'unreadable') throw unreadable(columns[place]);
    return place;
  });
}

export function refuseRepeats(columns: SqlColumn[]): void {
  const names = namesOf(columns);
  const repeated = names.find((name, place) => names.indexOf(name) !== place);
  if (repeated !== undefined)
    throw new ColonnadeError('COLUMN_REPEATED', `The query gives two columns named ${quote(repeated)}.`);
}

export const unreadable = ({ name }: SqlColumn): ColonnadeError =>
  new ColonnadeError('STRAY_VALUE', `Column ${quote(name)} of the query holds bytes, JSON, arrays or the like.`, {
    remedy: 'Turn it into text or a number in the query, or name it in --drop.',
  });
