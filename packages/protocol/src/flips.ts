// The chance of a label flip, and how flips are put to people. It has no schema, so that the browser can use it.
import type { EpsilonAccount } from './api/party-records.ts';
import { counted } from './figures.ts';

export const flipChance = (epsilon: number): number => 1 / (1 + Math.exp(epsilon));

export const flipsText = (epsilon: number): string =>
  `flipped at random, each with a chance of ${Number((100 * flipChance(epsilon)).toPrecision(3))}% (ε = ${epsilon})`;

/** Stands beside any measures of a job with `labelEpsilon`. */
export const flippedMeasuresText = (epsilon: number): string =>
  `All measures are against labels that were ${flipsText(epsilon)}. They understate the model, whose predictions are for the true labels.`;

/** `epsilon` is that of the dataset as it is now. */
export function accountText(account: EpsilonAccount, epsilon?: number): string {
  const { draws, spent, spentByParty, drawn, unflipped } = account;
  return [
    `Jobs on this dataset have spent ε = ${spent}, in ${counted(draws, 'draw')} of the flips.`,
    spentByParty > spent && `Over all datasets, they have spent ${spentByParty}.`,
    epsilon !== undefined && (drawn ? 'Further jobs add nothing.' : `The next job adds ${epsilon}.`),
    unflipped && 'A job has also had its true labels, which no ε covers.',
  ]
    .filter(Boolean)
    .join(' ');
}
