/* Strata beside its peers. See docs/performance.md. */

import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { CLI } from '../../support/cli';
import { inScratch } from '../measure';
import { WINDOW_JOBS, windowRow } from '../window/jobs';
import { inputsIn } from './inputs';
import { JOBS } from './jobs';
import { race } from './race';

const MOST_OVER_BASELINE = 1.1;
const GROWTH = { scale: 10, most: 12, megabytes: 256 };

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    runs: { type: 'string', default: '5' },
    keep: { type: 'string' },
    growth: { type: 'boolean' },
    baseline: { type: 'string' },
  },
});
const known = [...Object.keys(JOBS), ...(flags.growth || flags.baseline ? [] : WINDOW_JOBS)];
const names = positionals.length > 0 ? positionals : known;
const runs = Number(flags.runs);
const printRow = (...cells) => console.log(`| ${cells.join(' | ')} |`);
const seconds = (result) => `${result.seconds.toFixed(result.seconds < 0.2 ? 3 : 2)} s`;
const megabytes = (result) => `${result.megabytes.toFixed(0)} MB`;

function verdict({ text, met }) {
  if (!met) process.exitCode = 1;
  return met ? text : `**missed:** ${text}`;
}

function compare(folder) {
  printRow('Job', 'Strata', 'Peak memory', 'Peers', 'Against the target');
  printRow(...Array(5).fill('---'));
  for (const name of names) {
    if (WINDOW_JOBS.includes(name)) {
      const row = windowRow(name, folder, runs);
      printRow(name, row.strata, row.memory, row.peers, verdict(row.verdict));
      continue;
    }
    const { tools, targets, repeats = 1 } = JOBS[name](inputsIn(folder, 1));
    const results = race(tools, runs * repeats);
    const peers = tools.slice(1).map((peer) => `${peer.name} ${seconds(results[peer.name])}`);
    const verdicts = targets.map((target) => verdict(target(results)));
    printRow(name, seconds(results.Strata), megabytes(results.Strata), peers.join('; '), verdicts.join('; '));
  }
}

function grow(folder) {
  printRow(
    'Job',
    'Size × 1',
    `Size × ${GROWTH.scale}`,
    `Growth (at most ${GROWTH.most})`,
    'Peak memory (under 256 MB)',
  );
  printRow(...Array(5).fill('---'));
  for (const name of names) {
    const [small, large] = [1, GROWTH.scale].map(
      (scale) => race(JOBS[name](inputsIn(folder, scale)).tools.slice(0, 1), runs).Strata,
    );
    const growth = large.seconds / small.seconds;
    const time = verdict({ text: growth.toFixed(1), met: growth <= GROWTH.most });
    const memory = verdict({ text: megabytes(large), met: large.megabytes < GROWTH.megabytes });
    printRow(name, seconds(small), seconds(large), time, memory);
  }
}

/** Runs this build and another in turns, and compares their CPU time. */
function compareWithBaseline(folder) {
  const baseline = path.resolve(flags.baseline, 'cli.js');
  printRow('Job', 'CPU time', 'Baseline', `Ratio (at most ${MOST_OVER_BASELINE})`);
  printRow(...Array(4).fill('---'));
  for (const name of names) {
    const { tools, repeats = 1 } = JOBS[name](inputsIn(folder, 1));
    const command = (out) => tools[0].command(out).map((word) => (word === CLI ? baseline : word));
    const results = race([tools[0], { name: 'Baseline', command }], runs * repeats);
    const [now, before] = [results.Strata.cpuSeconds, results.Baseline.cpuSeconds];
    const ratio = verdict({ text: (now / before).toFixed(2), met: now / before <= MOST_OVER_BASELINE });
    printRow(name, seconds({ seconds: now }), seconds({ seconds: before }), ratio);
  }
}

const unknown = names.find((name) => !known.includes(name));
if (unknown || !(runs >= 1)) {
  console.error(
    `Usage: npm run bench -- [--runs N] [--keep FOLDER] [--growth | --baseline DIST] [${known.join(' | ')}]…`,
  );
  process.exit(2);
}
console.log(
  `${os.availableParallelism()} cores of ${os.cpus()[0].model}, Node ${process.version}, medians of ${runs}\n`,
);
const run = flags.baseline ? compareWithBaseline : flags.growth ? grow : compare;
if (flags.keep) fs.mkdirSync(flags.keep, { recursive: true });
if (flags.keep) run(fs.realpathSync(flags.keep));
else inScratch((at) => run(at('.')));
