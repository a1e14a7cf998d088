import { listed } from '@colonnade/protocol/figures';
import { flagOf, type JobOption, jobOptions, type OptionName } from '@colonnade/protocol/job-options';
import type { Command } from 'commander';

/** Anything else becomes NaN, which the check of the options refuses by name. */
export const number = (text: string): number => (text.trim() === '' ? Number.NaN : Number(text));

export const collect = (value: string, before: string[] = []) => [...before, value];

const HEADINGS = { model: 'Model:', federation: 'Federation:', tuning: 'Tuning, which no problem should need:' };

/** Adds the flags of the job options in these groups. `choices` replaces those of some. */
export function addJobOptions(
  command: Command,
  groups: JobOption['group'][],
  choices: Partial<Record<OptionName, string[]>> = {},
): Command {
  for (const group of groups) {
    command.optionsGroup(HEADINGS[group]);
    for (const [name, option] of jobOptions)
      if (option.group === group) addJobOption(command, name, option, choices[name]);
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
  if (option.type !== 'choice') return command.option(`${flag} <${option.value}>`, option.help + note, number);
  const names = choices ?? Object.keys(option.choices);
  return command.option(
    `${flag} <${option.value}>`,
    option.help + (names.length > 1 ? `: ${listed(names, 'or')}` : '') + note,
  );
}

export function addOutputOptions(command: Command): Command {
  return command
    .optionsGroup('Output:')
    .option('--out <dir>', 'the folder to write the model to')
    .option('--json', 'print the result as one JSON object')
    .option('--quiet', 'show no progress, only warnings and the result');
}
