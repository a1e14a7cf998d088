import { COLUMN_ROLES, type ColumnRole, ROLE_NAMES, rolesWith } from '@colonnade/protocol/column-roles';
import { flagOf } from '@colonnade/protocol/job-options';
import type { Command } from 'commander';
import { number } from './training-options.ts';

/** A flag may repeat, so that each party can have its own as PARTY:VALUE. */
const repeated = (value: string, before?: string | string[]) => (before === undefined ? value : [before, value].flat());

const list = (value: string, before: string[] = []) => [
  ...before,
  ...value
    .split(',')
    .map((item) => item.trim())
    .filter((item) => item !== ''),
];

/** The flags of a command that trains on tables or describes them. `inputOptionsOf` checks their values. */
export function addInputOptions(command: Command): Command {
  addRoleOptions(command, ROLE_NAMES)
    .option('--positive <value>', "the label's positive class", repeated)
    .option('--categorical <a,b>', 'columns to read as text, even if they hold numbers', list)
    .option('--drop <a,b>', 'columns to leave out', list)
    .option('--linear <a,b>', 'columns that --bins leaves as they are', list)
    .option('--edges <column=a:b>', "the edges between a column's bins, as in age=25:40", list);
  return addFileOptions(command);
}

/** Only for labels that a federation trains on: `fit` shows its labels to nobody. */
export const LABEL_EPSILON = [
  '--label-epsilon <x>',
  'flip each label of two classes with probability 1 / (1 + e^x), for label differential privacy',
  number,
] as const;

export const TEST_QUERY = [
  '--test-query <sql>',
  'the SELECT that gives those rows, from a database',
  repeated,
] as const;

/** The flags of a command whose model already says what the columns are. */
export function addReadingOptions(command: Command): Command {
  return addFileOptions(addRoleOptions(command, rolesWith('scoring')));
}

function addRoleOptions(command: Command, roles: ColumnRole[]): Command {
  command.optionsGroup('Columns:');
  for (const role of roles) command.option(`${flagOf(role)} <column>`, COLUMN_ROLES[role].help, repeated);
  return command
    .option('--id-columns <a,b>', 'columns that together identify each row, in place of --id', repeated)
    .option('--id-ignore-case', 'match IDs in any letter case');
}

function addFileOptions(command: Command): Command {
  return command
    .optionsGroup('Databases, as postgres://… or mysql://… in place of a file:')
    .option('--query <sql>', 'the SELECT that gives the table; with several parties, PARTY:SQL', repeated)
    .optionsGroup('Reading a file, if what is detected is wrong:')
    .option('--missing <a,b>', 'more words that stand for a missing value', list)
    .option('--encoding <name>', 'such as utf-8, windows-1252 or gbk', repeated)
    .option('--separator <mark>', 'one character, tab, or a code such as \\x01', repeated)
    .option('--decimal <mark>', 'point or comma', repeated)
    .option('--date-order <order>', 'dmy, mdy or ymd', repeated)
    .option('--header', 'the first line holds the names of the columns')
    .option('--no-header', 'it does not: name them column1, column2 and so on')
    .option('--skip <lines>', 'lines to pass over at the top of the file', number)
    .option('--sheet <name>', 'the sheet of a workbook, by name or number', repeated)
    .optionsGroup('Options:');
}
