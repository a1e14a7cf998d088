import type { TableInput } from '@colonnade/data';
import { ColonnadeError } from '@colonnade/protocol/errors';
import { capitalised } from '@colonnade/protocol/figures';
import { flagOf, jobOptions } from '@colonnade/protocol/job-options';
import * as z from 'zod';

// The options that `fit`, `simulate` and `predict` have in common.

/** The reader checks a table's form. */
export const Input = z.custom<TableInput>(
  (value) => (typeof value === 'string' && value !== '') || (typeof value === 'object' && value !== null),
  'must be a path, or rows in memory',
);

/** `inputOptionsOf` checks these, once it is known whom each value addresses. */
export const inputFlags = (keys: readonly string[]): object =>
  Object.fromEntries(keys.map((key) => [key, z.unknown().optional()]));

/** For zod's `pick` and `omit`. */
export const keyMask = <Key extends string>(keys: Key[]) =>
  Object.fromEntries(keys.map((key) => [key, true])) as Record<Key, true>;

export const runOptions = <Event>() => ({
  out: z.string().min(1).optional(),
  signal: z.instanceof(AbortSignal).optional(),
  onProgress: z.custom<(event: Event) => void>((value) => typeof value === 'function', 'must be a function').optional(),
});

/** The flags that start with `--no-`, as the library also takes them. */
export interface NegatedOptions {
  /** The same as `intercept: false`. */
  noIntercept?: boolean;
  /** The same as `standardize: false`. */
  noStandardize?: boolean;
  /** The same as `header: false`. */
  noHeader?: boolean;
}

const SWITCHES = [
  'header',
  ...jobOptions.flatMap(([name, option]) => (option.type === 'switch' && option.default !== false ? name : [])),
];
/** The library prints nothing, so these flags change nothing there. */
const DISPLAY_FLAGS = ['quiet', 'json'];

/** Checks the options of a command or a library call, and names the first that is wrong. */
export function parseOptions<Schema extends z.ZodType>(schema: Schema, given: unknown): z.output<Schema> {
  if (typeof given !== 'object' || given === null) throw new ColonnadeError('BAD_OPTION', 'Options must be an object.');
  const parsed = schema.safeParse(normalised(given));
  if (parsed.success) return parsed.data;
  throw new ColonnadeError('BAD_OPTION', describe(parsed.error.issues[0]));
}

function normalised(given: object): Record<string, unknown> {
  const counts = ([name, value]: [string, unknown]) => value !== undefined && !DISPLAY_FLAGS.includes(name);
  const options = Object.fromEntries(Object.entries(given).filter(counts));
  for (const name of SWITCHES) {
    const negated = `no${capitalised(name)}`;
    const value = options[negated];
    if (value === undefined) continue;
    if (typeof value !== 'boolean') throw new ColonnadeError('BAD_OPTION', `${negated} must be true or false.`);
    if (options[name] === value)
      throw new ColonnadeError('BAD_OPTION', `${negated} and ${name} contradict each other.`);
    options[name] = !value;
    delete options[negated];
  }
  return options;
}

function describe(issue: z.core.$ZodIssue): string {
  const [option, ...inside] = issue.path.map(String);
  if (option === undefined) {
    return issue.code === 'unrecognized_keys' ? `There is no option "${issue.keys[0]}".` : `${issue.message}.`;
  }
  const { message } = issue.code === 'invalid_key' ? issue.issues[0] : issue;
  const cause = message
    .replace(/^Invalid (input|option): /, '')
    .replace('expected number, received NaN', 'must be a number')
    .replace(/^./, (first) => first.toLowerCase());
  return `${[flagOf(option), ...inside].join(' ')}: ${cause}.`;
}
