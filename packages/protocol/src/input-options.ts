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
