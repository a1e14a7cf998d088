export { type ScoringOrders, ScoringSession, type Unscored } from './session.ts';
