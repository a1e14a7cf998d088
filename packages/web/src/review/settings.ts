import type { JobSpec } from '@colonnade/protocol';
import { algorithmOf } from '@colonnade/protocol/job-rules';
import type { View } from '../markup/view.ts';
import { capitalised, code, facts } from '../parts/layout.ts';

/** The settings whose names do not explain themselves. */
const TITLES: Record<string, string> = {
  labels: 'Label mode',
  l2: 'Ridge penalty (l2)',
  l1: 'Lasso penalty (l1)',
  groupL1: 'Group penalty',
  graphL1: 'Graph penalty',
  minSupport: 'Minimum support',
  maxEpochs: 'Most epochs',
  maxFeatures: 'Most features',
  holdout: 'Share held out',
  tol: 'Tolerance',
  search: 'Checkpoint search',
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

export function jobSettings({ name, parties, labels, algorithm, ...rest }: JobSpec): Record<string, unknown> {
  return { labels, algorithm: algorithmOf({ labels, algorithm }), ...rest };
}
