import type { Dataset } from '@colonnade/protocol/api';
import { accountText, flipsText } from '@colonnade/protocol/flips';
import type { View } from '../markup/view.ts';

/** A dataset's label differential privacy, as rows for `facts`. */
export function flipsFacts({ options: { labelEpsilon }, epsilonAccount }: Dataset): Record<string, View> {
  if (!epsilonAccount) return {};
  return {
    'Label privacy':
      labelEpsilon === undefined ? 'None: jobs use the true labels' : `Labels are ${flipsText(labelEpsilon)}`,
    'Spent so far': accountText(epsilonAccount, labelEpsilon),
  };
}
