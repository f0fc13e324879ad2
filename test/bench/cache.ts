/* Reads that reach the disk under each cache: on generated traces, and on any trace files given as arguments. */

import fs from 'node:fs';
import * as strata from '../../main/engine';
import { generateTrace, PATTERN_NAMES } from '../support/traces';

const POLICIES = ['none', 'clock', 'lru', 'adaptive'];
const SIZES = [24, 128, 1024];

function measure(traces) {
  const parsed = traces.map(strata.parseTrace);
  const reads = (policy) =>
    parsed.reduce((sum, commands) => sum + strata.runTrace(commands, strata, { policy }).disk.reads, 0);
  return Object.fromEntries(POLICIES.map((policy) => [policy, reads(policy)]));
}

function printTable(groups) {
  const rows = groups.map(([name, traces]) => [name, measure(traces)]);
  const total = (policy) => [policy, rows.reduce((sum, [, row]) => sum + row[policy], 0)];
  rows.push(['together', Object.fromEntries(POLICIES.map(total))]);
  const saved = (row) => `${(100 * (1 - row.adaptive / row.clock)).toFixed(1)}%`;
  console.table(Object.fromEntries(rows.map(([name, row]) => [name, { ...row, 'below clock': saved(row) }])));
}

const files = process.argv.slice(2).filter((word) => word.endsWith('.txt'));
printTable(PATTERN_NAMES.map((name) => [name, SIZES.map((size) => generateTrace(name, { size, seed: size }))]));
if (files.length > 0) printTable(files.map((file) => [file, [fs.readFileSync(file)]]));
