import { serve } from '@colonnade/numerics';
import { workerTasks } from './worker-tasks.ts';

serve(workerTasks());
