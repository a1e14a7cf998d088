// One file, so that one Chromium and one deployment serve all. The first scenario needs that deployment empty.
import './scenarios/deployment.ts';
import './scenarios/kinds.ts';
import './scenarios/simulation.ts';
import './scenarios/report.ts';
import './scenarios/scorecards.ts';
