import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';

/** A folder that is removed after the test file. Call it at the top of the file; it gives a maker of fresh paths. */
export function scratch() {
  const folder = mkdtempSync(path.join(tmpdir(), 'strata-test-'));
  let count = 0;
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (name = 'item') => path.join(folder, `${++count}-${name}`);
}
