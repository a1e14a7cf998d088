import { type Link, LinkPool } from '@colonnade/privacy';
import type { StepperTasks } from './stepper.entry.ts';

export type StepperThread = LinkPool<StepperTasks>;

/** The thread loads its code from this moment, and ends with the link at the latest. */
export const startStepper = (link: Link): StepperThread => new LinkPool(link, 'stepper', 1);
