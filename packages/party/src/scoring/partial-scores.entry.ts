import { serve } from '@colonnade/numerics';
import { partialScores } from './partial-scores.ts';

serve({ partialScores });
