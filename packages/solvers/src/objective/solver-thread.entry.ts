import { serve } from '@colonnade/numerics';
import { memberTasks } from './member.ts';

serve(memberTasks());
