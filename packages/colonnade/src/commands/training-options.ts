import { listed } from '@colonnade/protocol/figures';
import { flagOf, type JobOption, OPTION_GROUPS } from '@colonnade/protocol/job-options';
import type { Command } from 'commander';

/** Anything else becomes NaN, which the check of the options refuses by name. */
export const number = (text: string): number => (text.trim() === '' ? Number.NaN : Number(text));

const numberOrAuto = (text: string) => (text === 'auto' ? text : number(text));

export const collect = (value: string, before: string[] = []) => [...before, value];

const HEADINGS = { model: 'Model:', federation: 'Federation:', tuning: 'Tuning, which is seldom needed:' };

const VALUES = { number: 'x', integer: 'n', choice: 'name', text: 'text' };

/** `losses` replaces the choices of --loss. */
export function addJobOptions(command: Command, groups: (keyof typeof HEADINGS)[], losses?: string[]): Command {
  for (const group of groups) {
    command.optionsGroup(HEADINGS[group]);
    for (const [name, option] of Object.entries(OPTION_GROUPS[group])) {
      addJobOption(command, name, option, name === 'loss' ? losses : undefined);
    }
  }
  return command;
}

export function addJobOption(command: Command, name: string, option: JobOption, choices?: string[]): Command {
  const flag = flagOf(name);
  const usual = option.automatic ?? (option.type === 'switch' ? undefined : option.default);
  const note = usual === undefined ? '' : ` (default: ${usual})`;
  if (option.type === 'switch') {
    if (option.default !== true) command.option(flag, option.help + note);
    return option.default === false ? command : command.option(flag.replace('--', '--no-'), `do not ${option.help}`);
  }
  const usage = `${flag} <${option.value ?? VALUES[option.type]}>`;
  if (option.type === 'text') return command.option(usage, `${option.help}, as in ${option.example}`);
  if (option.type !== 'choice') return command.option(usage, option.help + note, option.auto ? numberOrAuto : number);
  return command.option(usage, `${option.help}: ${listed(choices ?? Object.keys(option.choices), 'or')}${note}`);
}

export function addOutputOptions(command: Command, written = 'the model'): Command {
  return command
    .optionsGroup('Output:')
    .option('--out <dir>', `the folder to write ${written} to`)
    .option('--json', 'print the result as one JSON object')
    .option('--quiet', 'show no progress, only warnings and the result');
}
