import fs from 'node:fs';
import path from 'node:path';
import { runCached } from '../../main/service/code-cache';
import { scratch } from '../support/scratch';

const fresh = scratch();
const bundle = fresh('bundle.js');
const folder = fresh('cache');
const saved = path.join(folder, `${path.basename(bundle)}.bytecode`);

/** Runs a bundle that says `word`, and stays until it has saved its bytecode. */
async function launch(word, cache = folder) {
  fs.writeFileSync(bundle, `require('${word}');`);
  jest.useFakeTimers();
  const writes = jest.spyOn(fs.promises, 'writeFile');
  const said = [];
  const served = runCached(bundle, cache, (text) => said.push(text));
  jest.runAllTimers();
  jest.useRealTimers();
  while (!served && cache === folder && writes.mock.results.length === 0) await new Promise(setImmediate);
  await writes.mock.results[0]?.value;
  writes.mockRestore();
  expect(said).toEqual([word]);
  return served;
}

test('bytecode serves the same source, and neither another of its length nor after damage', async () => {
  expect([await launch('one'), await launch('one'), await launch('two'), await launch('two')]).toEqual([
    false,
    true,
    false,
    true,
  ]);
  const bytes = fs.readFileSync(saved);
  bytes[bytes.length - 10] ^= 1;
  fs.writeFileSync(saved, bytes);
  expect([await launch('two'), await launch('two')]).toEqual([false, true]);
});

test('a folder that cannot be made stops nothing', async () => {
  expect(await launch('one', path.join(bundle, 'below a file'))).toBe(false);
});
