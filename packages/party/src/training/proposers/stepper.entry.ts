import { serve } from '@colonnade/numerics';
import { Stepper, type StepperSetup } from './stepper.ts';

let stepper: Stepper;

const tasks = {
  open(setup: StepperSetup): void {
    stepper = new Stepper(setup);
  },
  step: (...args: Parameters<Stepper['step']>): void => stepper.step(...args),
};

export type StepperTasks = typeof tasks;

serve(tasks);
