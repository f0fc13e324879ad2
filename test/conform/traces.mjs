/* Compares `strata trace` with the counts of the original C stack: node traces.mjs CLI.js FOLDER_WITH_COUNTS */

import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

const [cli, folder] = process.argv.slice(2);
const { traces } = JSON.parse(fs.readFileSync(path.join(folder, 'counts.json'), 'utf8'));
const totals = { default: 0, clock: 0, lru: 0 };

function check(holds, what) {
  console.log(`${holds ? 'ok    ' : 'FAILED'} ${what}`);
  if (!holds) process.exitCode = 1;
}

function run(trace, ...flags) {
  const args = [cli, 'trace', path.join(folder, trace), '--json', ...flags];
  const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  if (stdout === '') throw new Error(`${trace}: ${stderr}`);
  return JSON.parse(stdout);
}

for (const known of traces) {
  const expectCounts = (name, { commands, reads, writes, failures, problems }, wantedReads) => {
    const got = [commands, reads, writes, failures.length + problems.length].join(' ');
    const wanted = [known.commands, wantedReads ?? reads, known.writes, known.error_lines].join(' ');
    check(
      got === wanted,
      `${known.trace}, ${name}: commands, reads, writes, errors ${got}${got === wanted ? '' : `, not ${wanted}`}`,
    );
    if (name in totals) totals[name] += reads;
  };
  expectCounts('none', run(known.trace, '--cache', 'none'), known.no_cache);
  for (const policy of ['clock', 'lru']) expectCounts(policy, run(known.trace, '--cache', policy), known[policy]);
  const entry = run(known.trace);
  expectCounts('default', entry);
  check(entry.reads >= known.belady, `${known.trace}: the default is not below the true minimum, ${known.belady}`);
}
check(totals.default < Math.min(totals.clock, totals.lru), `the default reads least: ${JSON.stringify(totals)}`);
