import fs from 'node:fs';
import path from 'node:path';
import { drivers } from '../../../main/engine/fs/registry';

/* The layout that docs/adding-a-format.md describes. */

const ROOT = path.join(__dirname, '../../../main/engine/fs');
const REQUIRED = ['index.ts', 'probe.ts', 'records.ts', 'volume.ts', 'node.ts'];
const CAPABILITIES = ['structures', 'map', 'deleted', 'history', 'check', 'rescue', 'former', 'write'];

function foldersIn(...names) {
  const entries = fs.readdirSync(path.join(ROOT, ...names), { withFileTypes: true });
  return entries.filter((entry) => entry.isDirectory()).map(({ name }) => name);
}

test('every folder but api and common is a registered driver', () => {
  expect(foldersIn().sort()).toEqual(['api', 'common', ...drivers.map(({ format }) => format)].sort());
});

describe.each(drivers.map((driver) => [driver.format, driver]))('%s', (format, driver) => {
  const names = fs.readdirSync(path.join(ROOT, format));
  const has = (capability) => names.includes(capability) || names.includes(`${capability}.ts`);

  test('has the files that every driver has', () => {
    expect(names).toEqual(expect.arrayContaining(REQUIRED));
    expect(names.includes('signatures.ts')).toBe(driver.signatures.length > 0);
  });

  test('has folders only for capabilities, each in place of its file', () => {
    const misplaced = foldersIn(format).filter((name) => !CAPABILITIES.includes(name) || names.includes(`${name}.ts`));
    expect(misplaced).toEqual([]);
  });

  test('keeps each capability under its name', () => {
    const offered = { structures: true, check: driver.check, rescue: driver.rescue, write: driver.writing };
    expect(Object.keys(offered).filter((name) => offered[name] && !has(name))).toEqual([]);
  });
});
