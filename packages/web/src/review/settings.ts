import type { JobSpec } from '@colonnade/protocol';
import { capitalised } from '@colonnade/protocol/figures';
import { jobOptions } from '@colonnade/protocol/job-options';
import { algorithmOf, penaltiesOf, untrainedSettings } from '@colonnade/protocol/job-rules';
import type { View } from '../markup/view.ts';
import { code, facts } from '../parts/layout.ts';

/** The settings whose names do not explain themselves. */
const TITLES: Record<string, string | undefined> = {
  ...Object.fromEntries(jobOptions.map(([name, { title }]) => [name, title])),
  groupL1: 'Group penalty',
  graphL1: 'Graph penalty',
  maxFeatures: 'Most features',
};

export const settingTitle = (name: string): string =>
  TITLES[name] ?? capitalised(name.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`));

function settingText(value: unknown): string | undefined {
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  return value === undefined ? undefined : String(value);
}

export function settingsFacts(settings: Record<string, unknown>, job?: string): View {
  const pairs = Object.entries(settings).map(([name, value]) => [settingTitle(name), settingText(value)]);
  return facts({ ...Object.fromEntries(pairs), Job: job && code(job) });
}

export function jobSettings(spec: JobSpec): Record<string, unknown> {
  if (spec.kind !== 'train') return untrainedSettings(spec);
  // In one order, whatever that of the spec's keys. Some algorithms are synchronous without being asked.
  const given = Object.fromEntries(jobOptions.map(([name]) => [name, Reflect.get(spec, name)]));
  return { ...given, algorithm: algorithmOf(spec), synchronous: spec.synchronous || undefined, ...penaltiesOf(spec) };
}
