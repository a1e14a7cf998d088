import type { PartyAnswers } from '../app/api.ts';
import { Shell } from '../app/shell.ts';
import { auditPage } from './audit.ts';
import { datasetPage, datasetsPage } from './datasets.ts';
import { jobPage, jobsPage } from './jobs.ts';
import { modelPage, modelsPage } from './models.ts';

void new Shell<PartyAnswers>({
  place: 'Party',
  purpose: "Decide which jobs may use your organisation's data.",
  ownName: async (api) => (await api.call('GET /v1/status')).name,
  sections: {
    jobs: { title: 'Jobs', page: jobsPage, item: jobPage },
    datasets: { title: 'Datasets', page: datasetsPage, item: datasetPage },
    models: { title: 'Models', page: modelsPage, item: modelPage },
    audit: { title: 'Audit log', page: auditPage },
  },
}).start();
