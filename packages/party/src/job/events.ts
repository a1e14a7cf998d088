import type { Disclosure, LabelMode } from '@colonnade/protocol';
import type { Progress } from '../training/training.ts';

export type JobEvent =
  | { type: 'phase'; phase: 'reading' | 'aligning' | 'training' | 'evaluating' }
  /** `absent` names the dataset's optional columns that it lacks. */
  | { type: 'read'; rows: number; absent: string[] }
  | { type: 'agreed'; labelMode: LabelMode; holder: string; disclosure: Disclosure }
  | { type: 'aligning'; fraction: number }
  | { type: 'aligned'; rows: number; reused: boolean }
  | { type: 'resumed'; epoch: number }
  | ({ type: 'progress' } & Progress)
  /** May quote this party's data, so it is for this party's own user. */
  | { type: 'warning'; message: string }
  | { type: 'alignment'; bytes: Uint8Array }
  | { type: 'checkpoint'; epoch: number; bytes: Uint8Array };
