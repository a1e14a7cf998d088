import { ColonnadeError } from '@colonnade/protocol/errors';
import * as z from 'zod';

const Text = z.string().min(1).max(1000);

export const Decimal = z.enum(['point', 'comma']);
export type Decimal = z.infer<typeof Decimal>;

export const DateOrder = z.enum(['dmy', 'mdy', 'ymd']);
export type DateOrder = z.infer<typeof DateOrder>;

export const InputOptions = z.object({
  id: Text.optional().describe('The column that identifies each row'),
  label: Text.optional().describe('The column to predict'),
  positive: Text.optional().describe('The value of the label that counts as positive'),
  weight: Text.optional().describe('The column of row weights'),
  categorical: z.array(Text).optional().describe('Columns to read as text, even if they hold numbers'),
  drop: z.array(Text).optional().describe('Columns to leave out'),
  missing: z.array(Text).optional().describe('More words that stand for a gap'),
  encoding: Text.optional().describe('The character encoding, such as utf-8, windows-1252 or gbk'),
  separator: z
    .string()
    .regex(/^(tab|\\t|[\t !#-/:-@[-`{-~])$/, 'must be tab, or one punctuation mark')
    .optional()
    .describe('What stands between cells: one character, or tab'),
  decimal: Decimal.optional().describe('The decimal mark'),
  dateOrder: DateOrder.optional().describe('The order of day, month and year in dates such as 03/04/25'),
  header: z.boolean().optional().describe('Whether the first line holds the names of the columns'),
  skip: z.int().min(0).optional().describe('Lines to pass over at the top of the file'),
  sheet: Text.optional().describe('The sheet of a workbook, by name or by number from 1'),
});
export type InputOptions = z.infer<typeof InputOptions>;

/** `InputOptions` as a user gives them for one table or several: any text may be `PARTY:VALUE`, and may repeat. */
export type InputFlags = {
  [Key in keyof InputOptions]?: NonNullable<InputOptions[Key]> extends string | string[]
    ? string | string[]
    : InputOptions[Key];
};

const LISTS = new Set(['categorical', 'drop', 'missing']);

/** Picks and checks one table's options. A value addressed to `party` wins over one for all `parties`. */
export function inputOptionsOf(flags: InputFlags, party?: string, parties: readonly string[] = []): InputOptions {
  const pick = (key: keyof InputOptions): unknown => {
    if (flags[key] === undefined) return undefined;
    // A caller in JavaScript may well give a class or a sheet as a number.
    const values = [flags[key]].flat().map((value) => (key === 'positive' || key === 'sheet' ? String(value) : value));
    const addressee = (value: unknown) => parties.find((name) => String(value).startsWith(`${name}:`));
    const common = values.filter((value) => addressee(value) === undefined);
    const own = values
      .filter((value) => party !== undefined && addressee(value) === party)
      .map((value) => String(value).replace(`${party}:`, ''));
    if (LISTS.has(key)) return [...common, ...own];
    const chosen = own.length > 0 ? own : common;
    if (new Set(chosen).size > 1) throw badOption(key, 'is given two values');
    return chosen[0];
  };
  const picked = InputOptions.keyof().options.map((key) => [key, pick(key)]);
  const parsed = InputOptions.safeParse(Object.fromEntries(picked.filter(([, value]) => value !== undefined)));
  if (parsed.success) return parsed.data;
  const [{ path, message }] = parsed.error.issues;
  throw badOption(String(path[0]), `is wrong (${message})`);
}

function badOption(key: string, fault: string): ColonnadeError {
  return new ColonnadeError('BAD_OPTION', `--${key.replace(/[A-Z]/, '-$&').toLowerCase()} ${fault}.`);
}
