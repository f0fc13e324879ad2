import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { SourceMap } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import readline from 'node:readline';
import { parseArgs } from 'node:util';
import { ROOT } from './project.mjs';
import { watModule } from './wat.mjs';

// npm run fuzz -- [--count N] [--seed N] [--target NAME]… See docs/fuzzing.md.

/** @typedef {[name: string, line: number, column: number]} Frame */
/** @typedef {{ index: number, target: string }} Case */
/** @typedef {{ named?: boolean, fault?: string, frames?: Frame[], fatal?: boolean, ms?: number, memory?: number }} Outcome */

const { values } = parseArgs({
  options: {
    count: { type: 'string', default: '2000' },
    seed: { type: 'string', default: '1' },
    target: { type: 'string', multiple: true, default: [] },
    seconds: { type: 'string', default: '5' },
    samples: { type: 'string', default: path.join(ROOT, 'node_modules/.cache/strata-fuzz') },
    save: { type: 'string' },
  },
});
const [count, seed, limitMs] = [Number(values.count), Number(values.seed), Number(values.seconds) * 1000];
if (!Number.isSafeInteger(count) || !Number.isSafeInteger(seed) || !(limitMs > 0)) {
  console.error('--count and --seed take whole numbers, and --seconds a number above 0.');
  process.exit(2);
}
const samples = path.resolve(values.samples);
const save = values.save && path.resolve(values.save);
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'strata-fuzz-'));
const program = path.join(scratch, 'child.cjs');
process.on('exit', () => fs.rmSync(scratch, { recursive: true }));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(130));

/**
 * Builds one bundle, so that a restart is quick and runs the same code. It returns a function that maps a stack frame
 * to its source.
 */
async function build() {
  const esbuild = await import('esbuild');
  await esbuild.build({
    entryPoints: [path.join(ROOT, 'test/fuzz/child.ts')],
    outfile: program,
    bundle: true,
    platform: 'node',
    sourcemap: 'external',
    plugins: [
      {
        name: 'wat',
        setup: (each) => each.onLoad({ filter: /\.wat$/ }, (file) => ({ contents: watModule(file.path) })),
      },
    ],
  });
  const map = new SourceMap(JSON.parse(fs.readFileSync(`${program}.map`, 'utf8')));
  return (/** @type {Frame} */ [name, line, column]) => {
    const entry = map.findEntry(line - 1, column - 1);
    if (!('originalSource' in entry)) return name;
    return `${name} ${path.relative(ROOT, path.resolve(scratch, entry.originalSource))}:${entry.originalLine + 1}`;
  };
}

/**
 * Gives the exit code or signal.
 * @param {object} job
 * @param {(message: Case & Outcome & { said?: string }) => void} hear
 */
async function runChild(job, hear = () => undefined) {
  const settings = JSON.stringify({ targets: values.target, samples, seed, count, limitMs, save, ...job });
  const child = spawn(process.execPath, ['--single-threaded-gc', '--min-semi-space-size=16', program, settings], {
    cwd: ROOT,
    // The thread that derives keys loads its library by name, and the bundle lies outside the project.
    env: { ...process.env, NODE_PATH: path.join(ROOT, 'node_modules') },
    stdio: ['ignore', 'inherit', 'inherit', 'pipe'],
  });
  const input = /** @type {import('node:stream').Readable} */ (child.stdio[3]);
  readline.createInterface({ input }).on('line', (line) => hear(JSON.parse(line)));
  const [code, signal] = await once(child, 'close');
  return signal ?? code;
}

const nameOf = await build();
/** @type {Map<string, string[]>} The cases of each fault, by the top of its stack. */
const faults = new Map();
/** @type {Map<string, { cases: number, named: number, faults: number, ms: number, slowest: number, replay?: string }>} */
const families = new Map();
let peak = 0;

/**
 * @param {Case} which
 * @param {Outcome} outcome
 */
function record({ index, target }, { named, fault, frames = [], ms = 0, memory = 0 }) {
  const family = target.replace(/\/.*/, '');
  const tally = families.get(family) ?? { cases: 0, named: 0, faults: 0, ms: 0, slowest: 0 };
  families.set(family, tally);
  tally.cases++;
  tally.ms += ms;
  const replay = `--target ${target} --seed ${seed + index}`;
  if (ms > tally.slowest) Object.assign(tally, { slowest: ms, replay });
  peak = Math.max(peak, memory);
  if ((index + 1) % 5000 === 0) console.log(`${index + 1} cases`);
  if (!fault) return void (tally.named += Number(named));
  tally.faults++;
  const stack = frames.map(nameOf).filter((frame) => !frame.includes('uses/trial.ts'));
  const key = `${family}: ${fault.replace(/-?\d[\d_,.e+]*/g, 'N').slice(0, 70)} at ${stack.slice(0, 2).join(' < ')}`;
  if (!faults.has(key))
    console.log([`FAULT ${fault}`, `npm run fuzz -- ${replay} --count 1`, ...stack.slice(0, 9)].join('\n    '));
  faults.set(key, [...(faults.get(key) ?? []), replay]);
}

/** Runs cases until one ends the child process, and returns the index of the case to continue from. */
async function runFrom(/** @type {number} */ from) {
  /** @type {{ current?: Case, fatal?: Outcome, next: number }} */
  const state = { next: from };
  const exit = await runChild({ from }, (message) => {
    if (message.said) console.log(message.said);
    else if (state.fatal) return;
    else if (message.target) state.current = message;
    else if (message.fatal) state.fatal = message;
    else if (state.current) {
      record(state.current, message);
      Object.assign(state, { next: state.current.index + 1, current: undefined });
    }
  });
  const { current, fatal = { fault: `the process ended (${exit})` }, next } = state;
  if (!current && next === from) throw new Error(`the fuzzer did not start (${exit})`);
  // Earlier cases may have used up the memory, so this case is run again in a process of its own.
  if (!current || (fatal.fault === 'out of memory' && current.index > from)) return next;
  record(current, fatal);
  return next + 1;
}

fs.mkdirSync(samples, { recursive: true });
if ((await runChild({ preparing: true })) !== 0) process.exit(2);
for (let from = 0; from < count;) from = await runFrom(from);

const row = (/** @type {(string | number)[]} */ ...cells) =>
  console.log(cells.map((cell, at) => (at === 0 ? String(cell).padEnd(10) : String(cell).padStart(12))).join(''));
row('', 'cases', 'problems', 'faults', 'mean ms', 'slowest ms');
for (const [family, { cases, named, faults: failed, ms, slowest, replay = '' }] of families) {
  row(family, cases, named, failed, (ms / cases).toFixed(1), slowest.toFixed(0), `  ${replay}`);
}
for (const [key, cases] of faults) console.log([key, ...cases].join('\n    '));
console.log(`${count} cases, ${[...faults.values()].flat().length} faults, at most ${Math.ceil(peak / 2 ** 20)} MB`);
process.exitCode = faults.size > 0 ? 1 : 0;
