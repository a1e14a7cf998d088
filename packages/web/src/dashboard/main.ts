import type { CoordinatorAnswers } from '../app/api.ts';
import { Shell } from '../app/shell.ts';
import { jobPage } from './job.ts';
import { overviewPage } from './overview.ts';
import { submitPage } from './submit.ts';

void new Shell<CoordinatorAnswers>({
  place: 'Coordinator',
  purpose: 'Submit jobs and watch them train.',
  sections: {
    jobs: { title: 'Overview', page: overviewPage, item: jobPage },
    new: { page: submitPage },
  },
}).start();
