import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { drivers } from '../../main/engine/fs/registry';
import { containers } from '../../main/engine/layers/containers/registry';
import { allSignatures } from '../../main/engine/operations/scan/scan';
import { scratch } from '../support/scratch';
import { imagesOf, load } from './case';
import { roundOf } from './targets';
import { openFirst } from './uses/container';

const SAMPLES = 'node_modules/.cache/strata-fuzz';
const fresh = scratch();

function fuzz(...args) {
  const { status, stdout, stderr } = spawnSync(process.execPath, ['scripts/fuzz.mjs', ...args.map(String)], {
    encoding: 'utf8',
  });
  return { status, output: stdout + stderr };
}

describe('two rounds of every target', () => {
  const round = roundOf([]);
  let run;
  beforeAll(() => void (run = fuzz('--count', 2 * round.length)), 600_000);

  test('end in results and named problems', () => {
    expect(run.output).toContain(`${2 * round.length} cases, 0 faults`);
    expect(run.status).toBe(0);
    const [cases, problems] = /^ext +(\d+) +(\d+)/m.exec(run.output).slice(1).map(Number);
    expect(problems).toBeGreaterThan(0);
    expect(problems).toBeLessThan(cases);
  });

  test('cover every format, container and carver', () => {
    const covered = [...new Set(round)].flatMap((target) => {
      const sample = load(SAMPLES, target);
      if (!target.name.startsWith('container/')) return sample.types ?? sample.format ?? [];
      const { container, close } = openFirst(imagesOf(sample), sample.names);
      close();
      return container.split('+');
    });
    const carvers = allSignatures().filter(({ kind }) => kind === 'file');
    const all = [
      ...drivers.map(({ format }) => format),
      ...containers.map(({ name }) => name),
      ...carvers.map(({ type }) => type),
    ];
    expect(all.filter((name) => !covered.includes(name))).toEqual([]);
  });
});

test('a seed gives the same damage alone as in a run, and another seed does not', () => {
  const saved = (...args) => {
    const folder = fresh();
    fuzz('--target', 'fat/12', '--save', folder, ...args);
    return fs.readFileSync(path.join(folder, 'image'));
  };
  const seventh = saved('--seed', 7, '--count', 1);
  expect(saved('--seed', 5, '--count', 3).equals(seventh)).toBe(true);
  expect(saved('--seed', 8, '--count', 1).equals(seventh)).toBe(false);
});

test('a planted hang is ended, and its place is told', () => {
  const { status, output } = fuzz('--target', 'planted/hang', '--count', 1, '--seconds', 0.3);
  expect(output).toMatch(/FAULT out of time\n.*planted\/hang.*\n +spin /);
  expect(status).toBe(1);
});

test('the other planted faults are caught, and the run goes on after each', () => {
  const targets = ['throw', 'overflow', 'memory', 'crash'].flatMap((name) => ['--target', `planted/${name}`]);
  const { status, output } = fuzz(...targets, '--count', 5);
  expect(output).toMatch(/FAULT RangeError.*bounds\n.*--target planted\/throw --seed 1 --count 1\n.*targets\.ts:\d+/);
  expect(output).toMatch(/FAULT RangeError: Maximum call stack.*\n.*planted\/overflow/);
  expect(output).toMatch(/FAULT out of memory\n.*planted\/memory/);
  expect(output).toMatch(/FAULT the process ended.*\n.*planted\/crash/);
  expect(output).toContain('5 cases, 5 faults');
  expect(status).toBe(1);
});
