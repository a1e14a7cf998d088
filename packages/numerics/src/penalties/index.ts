export { Penalty, type PenaltyTerms } from './penalty.ts';
